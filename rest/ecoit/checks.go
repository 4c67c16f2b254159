package ecoit

import (
	"regexp"
	"strconv"
	"unicode/utf8"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/rest"
)

// checks are the app's own field rules, which come before the core's. Every failed one is reported.
type checks []fieldError

type fieldError struct {
	Field   string `json:"campo"`
	Message string `json:"mensaje"`
}

func (c *checks) require(holds bool, field, message string) {
	if !holds {
		*c = append(*c, fieldError{field, message})
	}
}

func (c checks) errors() rest.Answer {
	return rest.Answer{Status: 400, Body: rest.Object{"success": false, "errores": c}}
}

// headlined repeats the first error at the top, which is all that the front end shows.
func (c checks) headlined() rest.Answer { return with(c.errors(), "mensaje", c[0].Message) }

const minPassword = 8

var phoneForm = regexp.MustCompile(`^[ ()]*\+?([ ()-]*\d){6,15}\)?$`)

func (c *checks) name(name string) {
	length := utf8.RuneCountInString(account.CleanText(name))
	c.require(length >= 2 && length <= 50, "nombre", "El nombre debe tener entre 2 y 50 caracteres")
}

func (c *checks) lastName(name string) {
	c.require(!rest.Blank(name), "apellido", "El apellido es obligatorio")
}

func (c *checks) email(email string) {
	_, valid := account.CleanEmail(email)
	c.require(valid, "email", "Formato de correo electrónico inválido")
}

func (c *checks) requiredEmail(email string) {
	c.require(!rest.Blank(email), "email", "El correo electrónico es obligatorio")
	c.email(email)
}

func (c *checks) phone(phone string) {
	c.require(phoneForm.MatchString(account.CleanText(phone)), "telefono", "Formato de teléfono inválido")
}

func (c *checks) age(digits string) int {
	age, err := strconv.ParseUint(account.CleanText(digits), 10, 8)
	c.require(err == nil && age >= 1 && age <= account.MaxAge, "edad", "Edad inválida")
	return int(age)
}

package mail

import (
	"crypto/rand"
	"fmt"
	"html/template"
	"strings"
	"time"
	"unicode"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/locale"
)

const day = 24 * time.Hour

// The exported fields of these types are what templates can name, so docs/mail-templates.md lists them.
type (
	// facts are what a phrase can use.
	facts struct {
		palette
		AppName, LogoURL, Kind, Language, Dir   string
		Email, Name, Inviter, Provider, Reason  string
		Admin, Key, Removed, Remaining          string
		Browser, System, IP, Time, Organization string
		Code                                    string
		Link                                    template.URL
		ValidFor                                string
	}
	// amount is what the phrase for a unit of time can use.
	amount struct{ Count int }
	// content is what a body can use.
	content struct {
		facts
		Subject, Greeting, Lead, ReasonLabel, Button, LinkHelp, Terms, Closing string
	}
	// page is what a layout can use. Body is of the layout's own format.
	page struct {
		content
		Body template.HTML
	}
)

func (t *Templates) compose(mail account.Mail, now time.Time) (Message, error) {
	if kindIndex(string(mail.Kind)) < 0 {
		return Message{}, fmt.Errorf("there is no wording for a mail of kind %q; the kinds are %s", mail.Kind, strings.Join(Kinds(), ", "))
	}
	mail.Link = string(Href(mail.Link))
	language, known := t.Language(mail.Language)
	if !known {
		language = t.usual
	}
	parts, err := t.word(mail, language)
	if err != nil {
		return Message{}, err
	}
	message := Message{
		ID: rand.Text(), Date: now, Brand: parts.AppName, To: mail.To, Subject: parts.Subject, Code: mail.Code, Link: mail.Link,
	}
	if message.Text, err = t.layOut(parts, ".txt"); err != nil {
		return Message{}, err
	}
	message.HTML, err = t.layOut(parts, ".html")
	return message, err
}

// word fills in the phrases. They are plain text, which the HTML then escapes like any other value.
func (t *Templates) word(mail account.Mail, language string) (content, error) {
	var failed error
	say := func(name string, data any) (text string) {
		if phrase := t.phrase(language, name); phrase != nil && failed == nil {
			text, failed = phrase.render(data)
		}
		return text
	}
	kind := string(mail.Kind)
	known := facts{
		palette: t.colors, AppName: oneLine(mail.Brand), LogoURL: t.options.LogoURL, Kind: kind, Language: language, Dir: locale.Direction(language),
		Email: oneLine(mail.To), Name: oneLine(mail.Name), Inviter: oneLine(mail.Inviter), Provider: oneLine(mail.Provider), Reason: mail.Reason,
		Code: mail.Code, Link: template.URL(mail.Link),
		Admin: oneLine(mail.Admin), Key: oneLine(mail.Key), Removed: oneLine(mail.Removed), Remaining: oneLine(mail.Remaining),
		Browser: mail.Browser, System: mail.System, IP: mail.IP, Organization: oneLine(mail.Organization),
	}
	if !mail.At.IsZero() {
		known.Time = mail.At.UTC().Format("2006-01-02 15:04 UTC")
	}
	var terms string
	if mail.ValidFor > 0 {
		known.ValidFor = say(inLargestUnit(mail.ValidFor))
		if mail.Code != "" {
			terms = say("code_terms", known)
		} else {
			terms = say("link_terms", known)
		}
	}
	parts := content{
		facts: known, Subject: say(kind+".subject", known), Greeting: say("greeting", known), Lead: say(kind+".lead", known),
		ReasonLabel: say("reason_label", known), Button: say(kind+".button", known), LinkHelp: say("link_help", known),
		Terms: terms, Closing: say(kind+".closing", known),
	}
	subject := t.phrase(language, kind+".subject")
	if mail.Subject != "" && subject.builtIn {
		parts.Subject = strings.ReplaceAll(mail.Subject, "{code}", mail.Code)
	}
	// A mail program would decode what follows "=?" in a user's name.
	parts.Subject = strings.ReplaceAll(oneLine(parts.Subject), "=?", "= ?")
	if parts.Subject == "" && failed == nil {
		failed = subject.errorAt(1, "the subject of the %s mail is empty", kind)
	}
	return parts, failed
}

// layOut puts the body of one format in its layout.
func (t *Templates) layOut(parts content, format string) (string, error) {
	body, layout := t.file(parts.Language, parts.Kind+format, "body"+format), t.file(parts.Language, "layout"+format)
	inner, err := body.render(parts)
	if err != nil {
		return "", err
	}
	whole := inner
	if !body.isDocument {
		if whole, err = layout.render(page{content: parts, Body: template.HTML(inner)}); err != nil {
			return "", err
		}
	}
	if field, secret := parts.secret(); !strings.Contains(whole, secret) {
		if strings.Contains(inner, secret) {
			return "", layout.errorAt(1, "the %s mail would lack its %s; add {{.Body}}", parts.Kind, strings.ToLower(field))
		}
		return "", body.errorAt(1, "the %s mail would lack its %s; add {{.%s}}", parts.Kind, strings.ToLower(field), field)
	}
	if whole == "" {
		return "", layout.errorAt(1, "the %s mail would be empty; add {{.Body}}", parts.Kind)
	}
	return whole + "\n", nil
}

// secret returns the field that the mail is useless without, if any, and text that shows it to be there.
func (f facts) secret() (field, text string) {
	switch kind := samples[kindIndex(f.Kind)]; {
	case kind.Code != "":
		return "Code", f.Code
	case kind.ValidFor > 0:
		return "Link", linkToken(string(f.Link))
	}
	return "", ""
}

// oneLine keeps a value from starting a header or a paragraph of its own.
func oneLine(value string) string {
	breaks := func(r rune) bool { return unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp) }
	return strings.TrimSpace(strings.Join(strings.FieldsFunc(value, breaks), " "))
}

// inLargestUnit returns the phrase for the largest unit that divides a duration, and how many of it there are.
func inLargestUnit(length time.Duration) (string, amount) {
	unit, name := time.Second, "seconds"
	switch {
	case length%day == 0:
		unit, name = day, "days"
	case length%time.Hour == 0:
		unit, name = time.Hour, "hours"
	case length >= time.Minute:
		unit, name = time.Minute, "minutes"
	}
	return name, amount{Count: int(length / unit)}
}

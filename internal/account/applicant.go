package account

import "github.com/portero/portero/internal/account/attribute"

// SignUp is a request for an account.
type SignUp struct {
	Email    string
	Password string
	Profile  Profile
	// Role is empty for the default one.
	Role string
	// Attempts name the caller's earlier sign-ups.
	Attempts []string
}

// Applicant is the details of a sign-up.
type Applicant struct {
	PasswordHash string           `json:"passwordHash"`
	FirstName    string           `json:"firstName"`
	LastName     string           `json:"lastName,omitempty"`
	Phone        Optional[string] `json:"phone"`
	Age          int              `json:"age,omitempty"`
	Role         string           `json:"role"`
	Language     string           `json:"language,omitempty"`
	Username     string           `json:"username,omitempty"`
	Attributes   attribute.Values `json:"attributes,omitempty"`
	TypedEmail   string           `json:"typedEmail,omitempty"`
	// Generation is what attempts name while the details are held apart.
	Generation string `json:"generation,omitempty"`
	// HasRival says that they have replaced details with another password.
	HasRival bool `json:"hasRival,omitempty"`
}

// Method is how the applicant means to log in.
func (a Applicant) Method() string {
	if a.PasswordHash == "" {
		return MethodMailedCode
	}
	return MethodPassword
}

// GenerationIfAny takes nil for no details.
func (a *Applicant) GenerationIfAny() string {
	if a == nil {
		return ""
	}
	return a.Generation
}

func (a Applicant) ApplyTo(user *User) {
	user.PasswordHash, user.FirstName, user.LastName = a.PasswordHash, a.FirstName, a.LastName
	user.Phone, user.Age, user.Role, user.Language = a.Phone, a.Age, a.Role, a.Language
	user.Username, user.Attributes, user.ProfileComplete = a.Username, a.Attributes, user.HasFullProfile()
	user.TypedEmail = a.TypedEmail
}

package kernel

import (
	"maps"
	"time"

	"github.com/portero/portero/internal/account"
)

// claimsOf returns what a token says of an account. An old backend's claims win, since it must find them unchanged.
func (s *Sessions) claimsOf(flow *account.Flow, user account.User) map[string]any {
	claims := s.k.declaredClaims(user)
	claims["status"], claims["email_verified"] = user.Status, user.EmailVerified
	if s.k.Rules.Issuer != "" {
		claims["iss"] = s.k.Rules.Issuer
	}
	if s.k.Rules.Audience != "" {
		claims["aud"] = s.k.Rules.Audience
	}
	for name, field := range flow.Session.Claims {
		claims[name] = field.Of(user)
	}
	if shape := flow.Session.Shape; shape != nil {
		maps.Copy(claims, shape.For(user))
	}
	return claims
}

// declaredClaims are those that the app's own settings give a meaning.
func (k *Kernel) declaredClaims(user account.User) map[string]any {
	claims := map[string]any{"role": user.Role}
	if k.Rules.ExternalIDClaim != "" && user.ExternalID != "" {
		claims[k.Rules.ExternalIDClaim] = user.ExternalID
	}
	for name, value := range k.Rules.Attributes.Claims(user.Attributes) {
		claims[name] = value
	}
	return claims
}

// maxCookieValue leaves room for a name in a cookie's 4,096 bytes.
const maxCookieValue = 4000

// sign adds who logged in, when and how. An old backend gets none of that: its contract is exact,
// and it may take any token with an email for that of a reset link.
func (s *Sessions) sign(flow *account.Flow, who *Actor, claims map[string]any, bases []Basis) (string, error) {
	if flow.Compat.Dialect || flow.Session.Shape != nil {
		return s.k.tokens.Sign(claims)
	}
	claims["amr"] = who.Session.methods()
	if who.Session.Impersonation != nil { // the account's owner has proved nothing
		claims["amr"], claims["auth_time"] = []string{}, 0
	} else if who.Session.Method != MethodRenewal { // an old backend saw that login
		claims["auth_time"] = who.Session.CreatedAt.Time().Unix()
	}
	if s.k.Rules.PublishesRevocations {
		claims["rev"] = s.k.versionsOf(bases...)
	}
	named := map[string]any{"email": who.User.Email, "name": who.User.FullName()}
	maps.Copy(named, claims)
	token, err := s.k.tokens.Sign(named)
	if len(token) > maxCookieValue && claims["org_id"] == nil {
		return s.k.tokens.Sign(claims)
	}
	return token, err
}

// methods are the values of amr. RFC 8176 has none for a mailbox or a provider.
func (s storedSession) methods() []string {
	methods := []string{}
	switch method := s.Method; {
	case method == account.MethodPassword:
		methods = append(methods, "pwd")
	case method == account.MethodPasskey:
		methods = append(methods, "pop")
	case method == account.MethodMailedCode || method == account.MethodVerification || method == account.MethodInvitation || method == account.MethodSSORecovery:
		methods = append(methods, "email")
	case account.IsProviderMethod(method):
		methods = append(methods, "fed")
	}
	if s.SecondFactor {
		methods = append(methods, "otp", "mfa")
	}
	return methods
}

// TokenForBackend lets a described backend take a request of Portero's for an account's own. No client may see it.
func (s *Sessions) TokenForBackend(call *Call, user account.User) (string, error) {
	claims := call.Flow.Session.Shape.For(user)
	claims["iat"], claims["exp"] = s.k.Now().Unix(), s.k.Now().Add(time.Minute).Unix()
	return s.k.tokens.Sign(claims)
}

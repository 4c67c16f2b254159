package providers

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/form"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/mailcode"
	"github.com/portero/portero/internal/account/internal/newcomer"
	"github.com/portero/portero/internal/account/internal/waysin"
	"github.com/portero/portero/internal/account/kv"
)

// The failures of finding the account of an identity. Each leaves the credential usable.
var (
	ErrNeedsOwnProof = &account.Error{Code: account.CodeEmailTaken, Message: "This email already has an account, and this provider cannot prove who reads it. " +
		"To link the two, give that account's password as well, or sign in another way and link the provider. " +
		"If you have no other way, ask for a password reset."}
	ErrOtherIdentity = &account.Error{Code: account.CodeEmailTaken, Message: "The account with this email is linked to another account of this provider. Sign in another way."}
	ErrNeedsEmail    = &account.Error{Code: account.CodeBadInput, Message: "This provider gave no email. Ask for one, and send it with the same code or token.",
		Fields: map[string]string{"email": "is required"}}
)

// ProviderDetails is what a caller may send beside a credential. An identity that has an account needs none of it.
type ProviderDetails struct {
	// Email takes the place of the provider's, and is not verified.
	Email string
	// Password is that of the email's account, where the provider's word is not enough to link it.
	Password string
	// The others are for a new account.
	Role, FirstName, LastName string
}

// providerLogin is an assertion on its way to an account.
type providerLogin struct {
	assertion
	given ProviderDetails
	// email is the account's.
	email string
	// overLimit is the refusal of an IP address that may guess no more passwords.
	overLimit error
}

// hostsMailbox reports that the provider knows who reads the account's email today.
func (l providerLogin) hostsMailbox() bool { return l.TrustedEmail && l.email == l.Email }

// Login signs in the account of an identity. If it has none, one is linked or made.
func (s *Service) Login(ctx context.Context, call *kernel.Call, credential account.ProviderCredential, details ProviderDetails) (account.Grant, error) {
	// Neither a signature nor such a code can be guessed, so other people's wrong passwords need not keep it out.
	return kernel.Guess(ctx, s.k.Limits, call, account.ActionLogin, func(overLimit error) (account.Grant, error) {
		said, err := s.readAssertion(ctx, credential)
		if err != nil {
			return account.Grant{}, err
		}
		return s.signIn(ctx, call, providerLogin{assertion: said, given: details, overLimit: overLimit})
	})
}

func (s *Service) signIn(ctx context.Context, call *kernel.Call, login providerLogin) (account.Grant, error) {
	if login.provider == account.ProviderGoogle && !login.EmailVerified {
		return account.Grant{}, ErrGoogleUnverified
	}
	var f form.Form
	given := &login.given
	login.email = login.Email
	if account.Trim(given.Email) != "" {
		login.email = f.Email("email", given.Email)
	}
	given.Role = f.RoleOrFirst(given.Role, s.k.Rules.Roles)
	given.FirstName, given.LastName = f.Line("firstName", given.FirstName, false, account.MaxNameLength), f.Line("lastName", given.LastName, false, account.MaxNameLength)
	if err := f.Err(); err != nil {
		return account.Grant{}, err
	}

	find := s.ownerOf
	if login.isSSO() {
		find = func(ctx context.Context, said assertion) (account.User, error) {
			return s.ways.Connections.Admit(ctx, call, said.provider, said.Identity)
		}
	}
	user, err := find(ctx, login.assertion)
	if err == nil && user.ID == "" {
		err = s.withIdentity(ctx, login.assertion, func(ctx context.Context, owner account.User, record waysin.IdentityItem) (err error) {
			if user = owner; user.ID == "" { // else a second tab got there first
				user, err = s.linkOrCreate(ctx, call, login, record)
			}
			if errors.Is(err, account.ErrEmailTaken) { // a sign-up of this email came in between
				user, err = s.linkOrCreate(ctx, call, login, record)
			}
			return err
		})
	}
	if err == nil {
		err = login.useUp(ctx)
	}
	if err != nil {
		return account.Grant{}, err
	}
	grant, err := s.k.StartSession(ctx, call, kernel.Proof{Method: account.ProviderMethod(login.name()), User: user})
	if errors.Is(err, account.ErrUnverified) && user.AwaitsFirstCode() {
		err = account.ErrUnverified.With(func(e *account.Error) {
			e.User, e.Attempt = &user, s.newcomers.NameAttempt(user.Email, newcomer.GenerationOf(user))
		})
	}
	return grant, err
}

// linkOrCreate finds an account for an identity that has none.
func (s *Service) linkOrCreate(ctx context.Context, call *kernel.Call, login providerLogin, record waysin.IdentityItem) (account.User, error) {
	if login.email == "" {
		return account.User{}, ErrNeedsEmail
	}
	if login.email != login.Email { // or one code could ask of any number of emails whether they have an account
		if err := s.k.Limits.Admit(ctx, call, account.ActionRegister); err != nil {
			return account.User{}, err
		}
	}
	user, err := s.k.FindByEmail(ctx, login.email)
	if err := cmp.Or(err, s.k.Rules.PermitPower(user, account.MayUseProviders)); err != nil {
		return account.User{}, err
	}
	if err := s.k.RefuseUnlessSSO(ctx, account.User{Email: login.email}, ""); err != nil { // before it links, or answers by who has an account
		return account.User{}, err
	}
	if login.TrustedForAny && user.IsAdmin() {
		login.TrustedEmail = false
	}
	if login.hostsMailbox() && (user.ID == "" || user.AwaitsFirstCode()) { // which proves as much as an invitation's link
		if joined, err := s.joinByProvider(ctx, call, login, record); !errors.Is(err, account.ErrDeadToken) {
			return joined, err
		}
	}
	if user.ID == "" {
		return s.createByProvider(ctx, call, login, record)
	}
	if !login.hostsMailbox() { // first, or anybody could learn which providers an account uses
		if err := s.proveOwner(ctx, call, user, login); err != nil {
			return account.User{}, err
		}
	}
	linked, err := s.identitiesOf(ctx, user)
	if err != nil {
		return account.User{}, err
	}
	// An email that a provider has given to somebody new must not open its former holder's account.
	hasOther := slices.ContainsFunc(linked, func(other account.LinkedIdentity) bool { return other.Provider == login.provider })
	switch evicts := login.hostsMailbox() && !user.EmailVerified; {
	case hasOther && !evicts:
		return account.User{}, ErrOtherIdentity
	case len(linked) >= account.MaxIdentities && !evicts:
		return account.User{}, ErrTooManyIdentities
	}
	return s.linkByEmail(ctx, call, user, login, record)
}

// newByProvider returns the account to be. A last name is made up only for an API that has a placeholder for it.
func (s *Service) newByProvider(call *kernel.Call, login providerLogin) account.User {
	firstWord, otherWords, _ := strings.Cut(login.Name, " ")
	details := account.Applicant{
		FirstName: cmp.Or(login.given.FirstName, login.GivenName, firstWord, s.k.Rules.Placeholders.FirstName),
		LastName:  cmp.Or(login.given.LastName, login.FamilyName), Role: login.given.Role, Language: call.MailLanguage(),
	}
	if noLast := call.Flow.Compat.GoogleLastName; noLast != "" || login.GivenName == "" && login.provider != account.ProviderGoogle {
		details.LastName = cmp.Or(details.LastName, otherWords, noLast)
	}
	user := s.newcomers.NewVerified(login.email, details)
	switch {
	case login.hostsMailbox():
	case !call.Flow.Compat.Dialect:
		user.EmailVerified, user.Status = false, account.Pending
	default: // its contract signs in at once, also in a role that needs approval
		user.EmailVerified, user.LastLoginAt = false, user.CreatedAt
	}
	login.applyTo(&user)
	return user
}

func (s *Service) createByProvider(ctx context.Context, call *kernel.Call, login providerLogin, record waysin.IdentityItem) (account.User, error) {
	if err := s.k.Rules.SignUp.Admit(login.email); err != nil {
		return account.User{}, err
	}
	if !login.hostsMailbox() {
		if needed, err := s.newcomers.NeedsProof(ctx, login.email); err != nil || needed {
			return account.User{}, cmp.Or[error](err, account.ErrUnprovedEmail)
		}
	}
	user, method := s.newByProvider(call, login), account.ProviderMethod(login.provider)
	keep := func(then *kernel.Consequences) { s.keepIdentity(then, record, user, login.assertion, true) }
	if !user.AwaitsFirstCode() {
		if err := s.k.SigningUp(ctx, call, &user, method); err != nil {
			return account.User{}, err
		}
		return s.newcomers.CreateAtOnce(ctx, call, user, method, keep)
	}
	if err := cmp.Or(s.k.CheckMailable(ctx, "email", login.email), s.k.Limits.Admit(ctx, call, account.ActionRegister)); err != nil {
		return account.User{}, err
	}
	if !login.EmailVerified || login.email != login.Email { // the code may go to anybody
		if err := s.k.Limits.CheckCaptcha(ctx, call, kernel.GuardedSignUp); err != nil {
			return account.User{}, err
		}
	}
	if err := s.k.SigningUp(ctx, call, &user, method); err != nil {
		return account.User{}, err
	}
	order := mailcode.VerificationOrder(call, user.Email, account.MailVerification)
	order.User, order.Cooldown = user, 0
	err := s.codes.Allow(ctx, order, func(live kv.Item[mailcode.Stored]) (err error) {
		user, err = s.newcomers.CreateAtOnce(ctx, call, user, method, func(then *kernel.Consequences) {
			keep(then)
			s.codes.Queue(then, order, live)
		})
		return err
	})
	return user, err
}

// joinByProvider accepts the email's invitation, or fails with ErrDeadToken if it has none.
func (s *Service) joinByProvider(ctx context.Context, call *kernel.Call, login providerLogin, record waysin.IdentityItem) (account.User, error) {
	invitation, err := s.newcomers.Invitations.Get(ctx, account.Digest(login.email))
	if err != nil || !invitation.Exists {
		return account.User{}, cmp.Or[error](err, account.ErrDeadToken)
	}
	if login.TrustedForAny && account.IsAdminRole(invitation.Value.Role) {
		return account.User{}, account.ErrUnprovedEmail
	}
	user := s.newByProvider(call, login)
	user.ID, user.Role, user.Attributes = invitation.Owner, invitation.Value.Role, invitation.Value.Attributes
	if err := s.newcomers.CheckInvitation(ctx, invitation.Value); err != nil {
		return account.User{}, err
	}
	if err := s.k.SigningUp(ctx, call, &user, account.ProviderMethod(login.provider)); err != nil {
		return account.User{}, err
	}
	return s.newcomers.Join(ctx, call, invitation, user, func(then *kernel.Consequences) { s.keepIdentity(then, record, user, login.assertion, true) })
}

// proveOwner checks the password of an account as a login would. That is not enough for an account with a second factor,
// whose owner links a provider once signed in.
func (s *Service) proveOwner(ctx context.Context, call *kernel.Call, user account.User, login providerLogin) error {
	if login.given.Password == "" {
		return ErrNeedsOwnProof
	}
	_, facts, err := s.ways.CheckLogin(ctx, call, user, nil, login.given.Password, login.overLimit)
	if err == nil && facts.HasFactor {
		err = ErrNeedsOwnProof.With(func(e *account.Error) {
			e.Message = "This account has a second factor. Sign in with it, and then link the provider."
		})
	}
	return cmp.Or(err, s.k.Rules.Permit(user, account.SeeSelf))
}

// linkByEmail joins an identity to the account of its email. If that proves the email for the first time,
// whoever made the account may be a stranger: the password, the passkeys, the other identities and the sessions go.
func (s *Service) linkByEmail(ctx context.Context, call *kernel.Call, seen account.User, login providerLogin, record waysin.IdentityItem) (account.User, error) {
	if seen.State().Blocks() && !call.Flow.Admits(s.k.Rules.Standing(seen), account.MethodGoogle) {
		refusal := s.k.Rules.Permit(seen, account.SeeSelf)
		s.k.Limits.RecordRefusedStanding(ctx, call, refusal, account.ProviderMethod(login.provider))
		return account.User{}, refusal
	}
	arrival, err := s.newcomers.ReadArrival(ctx, seen)
	if err != nil {
		return account.User{}, err
	}
	return s.newcomers.ChangeProved(ctx, call, seen.ID, arrival, func(user *account.User, then *kernel.Consequences, markVerified func()) error {
		if user.Email != seen.Email || user.CredentialVersion != seen.CredentialVersion || user.GoogleID != seen.GoogleID || user.Role != seen.Role {
			return account.ErrProviderToken
		}
		if login.hostsMailbox() && !user.EmailVerified {
			s.newcomers.TakeFromStranger(then, user, markVerified)
		}
		return s.link(then, user, record, login.assertion)
	})
}

package signup

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/attribute"
	"github.com/portero/portero/internal/account/internal/form"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/mailcode"
	"github.com/portero/portero/internal/account/internal/newcomer"
	"github.com/portero/portero/internal/account/kv"
	"github.com/portero/portero/internal/account/together"
)

// Registration is the outcome of a sign-up.
type Registration struct {
	// Attempt names this sign-up, for VerifyEmail.
	Attempt string
	// User has no ID while its details are held apart.
	User account.User
	// CodeExpiresAt is zero if the account needs no verification.
	CodeExpiresAt time.Time
	// Replaced says that an earlier, unverified sign-up of the email was replaced.
	Replaced bool
	// Grant is zero unless the flow starts a session at once.
	Grant account.Grant
}

// replaceDetails gives a pending account those of a later sign-up. What an admin has noted of that email stays.
func (s *Service) replaceDetails(user *account.User, details account.Applicant, then *kernel.Consequences) {
	user.GoogleID = ""
	if user.PasswordHash == "" { // a provider may have made the earlier sign-up
		s.ways.DropIdentities(then, user)
	}
	details.Attributes = s.k.Rules.Attributes.Replace(user.Attributes, details.Attributes)
	details.ApplyTo(user)
}

// Register signs a person up, in the style of the call's flow.
func (s *Service) Register(ctx context.Context, call *kernel.Call, input account.SignUp) (Registration, error) {
	if s.k.Rules.SignUp.InvitedOnly { // or a person would first correct a form that cannot succeed
		return Registration{}, account.ErrInvitedOnly
	}
	var f form.Form
	email, details := f.Applicant(input, s.k.ProfileRules(call, attribute.Owner), s.k.Rules.Roles)
	hasPassword := !s.k.Passwords.IsWaived(call, input.Password)
	if hasPassword {
		f.Password("password", input.Password, s.k.Rules.Passwords)
	}
	details.Language, details.TypedEmail = call.MailLanguage(), s.k.TypedEmail(input.Email)
	if f.Err() != nil {
		return Registration{}, f.Err()
	}
	if err := s.k.Rules.SignUp.Admit(email); err != nil {
		return Registration{}, err
	}
	if err := s.k.CheckMailable(ctx, "email", email); err != nil {
		return Registration{}, err
	}
	if err := s.k.Limits.CheckCaptcha(ctx, call, kernel.GuardedSignUp); err != nil {
		return Registration{}, err
	}
	asked, method := s.newcomers.NewUser(email, details, account.Pending), account.MethodPassword
	if !hasPassword {
		method = account.MethodMailedCode
	}
	if err := s.k.SigningUp(ctx, call, &asked, method); err != nil { // also for a member's email, or the answer would tell
		return Registration{}, err
	}
	details.Attributes = asked.Attributes
	style := call.Flow.SignUp.Style
	if style == account.ActiveAtOnce {
		if needed, err := s.newcomers.NeedsProof(ctx, email); err != nil {
			return Registration{}, err
		} else if needed || !hasPassword {
			style = account.PendingThenCode
		}
	}
	for {
		var existing, namesake account.User
		err := together.Run(ctx,
			func(ctx context.Context) error { return s.k.Limits.Admit(ctx, call, account.ActionRegister) },
			together.Into(&existing, func(ctx context.Context) (account.User, error) { return s.k.FindByEmail(ctx, email) }),
			together.Into(&namesake, func(ctx context.Context) (account.User, error) { return s.k.FindByUsername(ctx, details.Username) }),
		)
		if err != nil {
			return Registration{}, err
		}
		isTaken := existing.ID != "" && (!existing.AwaitsFirstCode() || style == account.ActiveAtOnce)
		if isTaken && !s.k.Rules.HidesAccounts {
			return Registration{}, account.ErrEmailTaken.With(func(e *account.Error) { e.UsernameTaken = namesake.ID != "" })
		}
		if namesake.ID != "" && (isTaken || namesake.ID != existing.ID) {
			if err := s.freeUsername(ctx, call, namesake, input); err != nil {
				return Registration{}, err
			}
		}
		if hasPassword && details.PasswordHash == "" {
			if details.PasswordHash, err = s.k.Passwords.HashNew(ctx, "password", input.Password); err != nil {
				return Registration{}, err
			}
		}
		var made Registration
		switch {
		case isTaken:
			made, err = s.registerDecoy(ctx, call, existing, details.PasswordHash, input.Password)
		case style == account.ActiveAtOnce:
			made, err = s.registerActive(ctx, call, email, details)
		case style == account.HeldUntilCode:
			made, err = s.registerHeld(ctx, call, email, details, input)
		default:
			made, err = s.registerPending(ctx, call, email, details, input, existing)
		}
		if !isTaken && (errors.Is(err, account.ErrCooldown) || errors.Is(err, account.ErrMailCapped)) {
			err = cmp.Or(s.noteRival(ctx, call, email, input, existing), err)
		}
		if !errors.Is(err, account.ErrConflict) { // else another sign-up of this email got there first
			return made, err
		}
	}
}

func (s *Service) registerActive(ctx context.Context, call *kernel.Call, email string, details account.Applicant) (made Registration, err error) {
	user := s.newcomers.NewUser(email, details, s.k.Rules.FirstStatus(details.Role))
	if user.Status == account.Pending {
		return made, account.BadField("role", "needs approval, which this style of sign-up does not offer")
	}
	if user.Number, err = s.k.NumberIfNeeded(ctx, true); err != nil {
		return made, err
	}
	flow, order := call.Flow.SignUp, mailcode.VerificationOrder(call, email, account.MailVerification)
	order.Cooldown, order.User = 0, user
	create := func(live kv.Item[mailcode.Stored]) error {
		return s.k.CreateUser(ctx, call, user, func(then *kernel.Consequences) {
			then.Event(account.EventRegistered, user, account.Details{"method": account.MethodPassword})
			if flow.Greets {
				then.Warn(user, account.MailWelcome) // nobody has proved the email, so it counts against its allowance
			}
			if flow.AsksToVerify {
				s.askToVerify(then, order, live)
			}
		})
	}
	if flow.AsksToVerify {
		err = s.codes.Allow(ctx, order, create)
	} else {
		err = create(kv.Item[mailcode.Stored]{})
	}
	made = Registration{Attempt: s.newcomers.NameAttempt(email, newcomer.GenerationOf(user)), User: user}
	if err == nil && flow.StartsSession {
		made.Grant, err = s.k.StartSession(ctx, call, kernel.Proof{Method: account.MethodPassword, User: user})
	}
	return made, err
}

func (s *Service) registerHeld(ctx context.Context, call *kernel.Call, email string, details account.Applicant, input account.SignUp) (Registration, error) {
	order := mailcode.VerificationOrder(call, email, account.MailVerification)
	earlier, err := s.codes.Live(ctx, order.Slot, account.User{})
	if err != nil {
		return Registration{}, err
	}
	details.Generation = account.RandomHex(8)
	if held := earlier.Value.LastHeld(); held != nil {
		same, err := s.isSameAuthor(ctx, input, held.PasswordHash, held.Generation)
		if err != nil {
			return Registration{}, err
		}
		details.HasRival = !same || held.HasRival
		if same {
			details.Generation = held.Generation
		}
	}
	order.Held, order.User.Email, order.Live, order.WithLink = &details, email, &earlier, details.PasswordHash == ""
	details.ApplyTo(&order.User)
	expires, err := s.codes.Send(ctx, call, order)
	return Registration{Attempt: s.newcomers.NameAttempt(email, details.Generation), User: order.User, CodeExpiresAt: expires, Replaced: earlier.Exists}, err
}

func (s *Service) registerPending(ctx context.Context, call *kernel.Call, email string, details account.Applicant, input account.SignUp, existing account.User) (Registration, error) {
	made := Registration{User: s.newcomers.NewUser(email, details, account.Pending), Replaced: existing.ID != ""}
	order := mailcode.VerificationOrder(call, email, account.MailVerification)
	order.Cooldown, order.User, order.WithLink = 0, existing, details.PasswordHash == ""
	follow := func(user account.User, event account.EventType, live kv.Item[mailcode.Stored], then *kernel.Consequences) {
		order.User = user
		made.CodeExpiresAt = s.askToVerify(then, order, live)
		then.Event(event, user, account.Details{"method": details.Method()})
	}
	err := s.codes.Allow(ctx, order, func(live kv.Item[mailcode.Stored]) (err error) {
		if made.Replaced {
			made.User, err = s.replaceSignUp(ctx, call, existing, details, input, func(user account.User, then *kernel.Consequences) { follow(user, account.EventUpdated, live, then) })
			return err
		}
		if live.Value.LastHeld() != nil { // it replaces another API's sign-up
			made.User.CredentialVersion++
		}
		err = s.k.CreateUser(ctx, call, made.User, func(then *kernel.Consequences) { follow(made.User, account.EventRegistered, live, then) })
		if errors.Is(err, account.ErrEmailTaken) {
			return s.conflictIfFound(ctx, email)
		}
		return err
	})
	if err != nil {
		return Registration{}, err
	}
	made.Attempt = s.newcomers.NameAttempt(email, newcomer.GenerationOf(made.User))
	return made, nil
}

// conflictIfFound tells a lost race, which is worth another try, from an email that is
// held by a document that cannot be read as an account.
func (s *Service) conflictIfFound(ctx context.Context, email string) error {
	winner, err := s.k.FindByEmail(ctx, email)
	switch {
	case err != nil:
		return err
	case winner.ID == "":
		return account.ErrEmailTaken
	}
	return account.ErrConflict
}

// replaceSignUp raises the credential version if the author differs, which is how
// verification knows that an earlier attempt is no longer the one that it would confirm.
func (s *Service) replaceSignUp(ctx context.Context, call *kernel.Call, existing account.User, details account.Applicant, input account.SignUp, follow func(account.User, *kernel.Consequences)) (account.User, error) {
	same, err := s.isSameAuthor(ctx, input, existing.PasswordHash, newcomer.GenerationOf(existing))
	if err != nil {
		return account.User{}, err
	}
	user, err := s.k.ChangeUser(ctx, call, existing.ID, func(user *account.User, then *kernel.Consequences) error {
		if !user.AwaitsFirstCode() || user.Email != existing.Email || user.CredentialVersion != existing.CredentialVersion {
			return account.ErrConflict
		}
		if !same {
			user.EndSessions(s.k.Now(), "")
		}
		s.replaceDetails(user, details, then)
		follow(*user, then)
		return nil
	})
	if errors.Is(err, account.ErrUserNotFound) {
		err = account.ErrConflict
	}
	return user, err
}

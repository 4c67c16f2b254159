package signup

import (
	"context"
	"errors"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/mailcode"
	"github.com/portero/portero/internal/account/internal/newcomer"
	"github.com/portero/portero/internal/account/kv"
)

// authorship is whose the sign-up is that a verification would confirm.
type authorship int

const (
	// uncontested is an email's only sign-up, or an account that is no sign-up any more.
	uncontested authorship = iota
	callersOwn
	// contested has replaced another, and the caller cannot show which is theirs.
	contested
	// notCallers has replaced the caller's.
	notCallers
)

// authorshipOf judges held details, or else an account, by the attempts that the caller made.
func (s *Service) authorshipOf(ctx context.Context, attempts []string, email string, user account.User, held *account.Applicant) (authorship, error) {
	generation, hasRival := newcomer.GenerationOf(user), user.CredentialVersion > 0
	if held != nil {
		generation, hasRival = held.Generation, held.HasRival || user.ID != ""
	} else if !user.AwaitsFirstCode() {
		return uncontested, nil
	}
	atEmail, current := s.newcomers.JudgeAttempts(attempts, email, generation)
	if current {
		return callersOwn, nil
	}
	if held == nil && hasRival {
		if vouched, err := s.k.Tickets.Table.Get(ctx, newcomer.OwnPasswordTicket.LatestKey(user)); err != nil || vouched.Value.Fits(user) {
			return uncontested, err
		}
	}
	switch {
	case atEmail:
		return notCallers, nil
	case hasRival:
		return contested, nil
	}
	return uncontested, nil
}

// isSameAuthor compares a sign-up with an earlier one of its email: by its password or, with none, by the caller's attempts.
func (s *Service) isSameAuthor(ctx context.Context, input account.SignUp, hash, generation string) (bool, error) {
	same, err := s.k.Passwords.Same(ctx, hash, input.Password) // always, so that it takes as long as a decoy
	if hash == "" && input.Password == "" {
		_, same = s.newcomers.JudgeAttempts(input.Attempts, account.EmailKey(input.Email), generation)
	}
	return same, err
}

// voidPassword returns the hash that takes the place of a contested one. A dialect takes an account with
// no password for Google's and offers it no recovery, so there it is that of a password which nobody knows.
func (s *Service) voidPassword(ctx context.Context, flow *account.Flow, author authorship) (string, error) {
	if author != contested || !flow.Compat.Dialect {
		return "", nil
	}
	return s.k.Passwords.HashUnknown(ctx)
}

// dropContested gives an account the hash of voidPassword. What others would see of it goes too, unless an old backend needs it.
func (s *Service) dropContested(user *account.User, void string) {
	user.PasswordHash = void
	user.EndSessions(s.k.Now(), "")
	if !s.k.Rules.InPlace {
		user.Username, user.Attributes = "", s.k.Rules.Attributes.Replace(user.Attributes, "")
	}
}

// noteRival serves a sign-up that a limit on mails has refused. Its author may yet enter the code of the one that stands.
func (s *Service) noteRival(ctx context.Context, call *kernel.Call, email string, input account.SignUp, existing account.User) error {
	live, err := s.codes.Table.Get(ctx, mailcode.Slot{Purpose: account.ForVerification, Email: email}.Key())
	if err != nil {
		return err
	}
	if held := live.Value.Held; held != nil {
		if same, err := s.isSameAuthor(ctx, input, held.PasswordHash, held.Generation); same || err != nil {
			return err
		}
		return s.codes.Table.Change(ctx, live.Key, func(live *kv.Item[mailcode.Stored]) (kv.Verdict, error) {
			if live.Value.Held == nil || live.Value.Held.HasRival {
				return kv.Leave, nil
			}
			live.Value.Held.HasRival = true
			return kv.Save, nil
		})
	}
	if !existing.AwaitsFirstCode() {
		return nil
	}
	if same, err := s.isSameAuthor(ctx, input, existing.PasswordHash, newcomer.GenerationOf(existing)); same || err != nil {
		return err
	}
	_, err = s.k.ChangeUser(ctx, call, existing.ID, func(user *account.User, _ *kernel.Consequences) error {
		if user.AwaitsFirstCode() && user.CredentialVersion == 0 {
			user.EndSessions(s.k.Now(), "")
		}
		return nil
	})
	return err
}

// freeUsername erases the sign-up that has a username, if it is the caller's own, as with a mistyped email.
// A contested one stays: without it, the next sign-up of its email would pass for the only one.
func (s *Service) freeUsername(ctx context.Context, call *kernel.Call, holder account.User, input account.SignUp) error {
	isLoose := func(user account.User) bool {
		return user.AwaitsFirstCode() && user.CredentialVersion == 0 && user.ExternalID == ""
	}
	if !isLoose(holder) {
		return account.ErrUsernameTaken
	}
	if _, isOwn := s.newcomers.JudgeAttempts(input.Attempts, holder.Email, newcomer.GenerationOf(holder)); !isOwn {
		if err := s.k.Passwords.Confirm(ctx, call, holder, input.Password); err != nil { // which counts it as a guess
			return account.ErrUsernameTaken.Because(err)
		}
	}
	_, err := s.k.ChangeUser(ctx, call, holder.ID, func(user *account.User, then *kernel.Consequences) error {
		if !isLoose(*user) || user.Email != holder.Email {
			return account.ErrUsernameTaken
		}
		return s.k.Erasing("sign-up")(user, then)
	})
	if errors.Is(err, account.ErrUserNotFound) {
		return nil
	}
	return err
}

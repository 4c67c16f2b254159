package waysin

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/kv"
	"github.com/portero/portero/internal/account/together"
)

func (s *Service) DropFactors(then *kernel.Consequences, user account.User) {
	then.DropRecords(user, s.Passkeys.Kind, s.k.Factors.Kind)
}

// WaysIn is what opens an account besides its password and its mailbox.
type WaysIn struct {
	// user was read before the others.
	user       account.User
	passkeys   []kv.Item[account.StoredPasskey]
	identities []IdentityItem
}

func (s *Service) ReadWaysIn(ctx context.Context, user account.User) (WaysIn, error) {
	ways, owned := WaysIn{user: user}, kv.Query{Owners: []account.ID{user.ID}}
	err := together.Run(ctx,
		together.Into(&ways.passkeys, func(ctx context.Context) ([]kv.Item[account.StoredPasskey], error) {
			return s.Passkeys.Find(ctx, owned)
		}),
		together.Into(&ways.identities, func(ctx context.Context) ([]IdentityItem, error) { return s.Identities.Find(ctx, owned) }),
	)
	return ways, err
}

// TakeBack gives an account a password that its holder did not choose while signed in, and so puts out a thief.
// It returns the notice to mail.
func (s *Service) TakeBack(then *kernel.Consequences, user *account.User, hash, how string, ways WaysIn) account.Mail {
	notice := then.Notice(*user, account.MailPasswordChanged)
	notice.Removed, notice.Remaining = s.dropRecentWaysIn(then, user, ways)
	user.PasswordHash = hash
	user.EndSessions(s.k.Now(), "")
	s.passwordReplaced(then, *user, how)
	return notice
}

// dropRecentWaysIn removes those that were added lately, or all if the email was never proved, and names both sorts.
// It drops every record and writes back those that stay, so that one which was added since ways was read goes too.
func (s *Service) dropRecentWaysIn(then *kernel.Consequences, user *account.User, ways WaysIn) (removed, remaining string) {
	names := map[bool][]string{}
	stays := func(name, detail string, addedAt time.Time) bool {
		isOld := user.EmailVerified && s.k.Now().Sub(addedAt) > kernel.RecentWayIn
		if detail != "" && detail != name {
			name += " (" + detail + ")"
		}
		names[isOld] = append(names[isOld], name)
		return isOld
	}
	googleID := user.GoogleID
	s.dropWaysIn(then, user)
	for _, passkey := range ways.passkeys {
		if stays("Passkey", passkey.Value.Name, passkey.Value.CreatedAt.Time()) {
			then.Write(s.Passkeys.Replacing(passkey))
		}
	}
	for _, identity := range LinkedIdentities(ways.user, ways.identities) {
		if !identity.CreatedAt.After(user.CreatedAt) { // the account was made with it
			identity.CreatedAt = time.Time{}
		}
		if !stays(s.LabelOf(identity.Provider), identity.Email, identity.CreatedAt) {
			continue
		}
		if identity.Provider == account.ProviderGoogle && identity.Subject == googleID {
			user.GoogleID = googleID
		}
		if at := slices.IndexFunc(ways.identities, func(record IdentityItem) bool { return record.Key == identity.ID }); at >= 0 {
			then.Write(s.Identities.Replacing(ways.identities[at]))
		}
	}
	revoked, kept := then.RevokeRecentKeys(*user)
	return strings.Join(append(names[false], revoked...), ", "), strings.Join(append(names[true], kept...), ", ")
}

func (s *Service) dropWaysIn(then *kernel.Consequences, user *account.User) {
	then.DropRecords(*user, s.Passkeys.Kind)
	s.DropIdentities(then, user)
}

// RemoveWayIn runs remove unless the identity or passkey of this id is the account's last way in.
// The lease keeps two removals from each counting on what the other removes.
func (s *Service) RemoveWayIn(ctx context.Context, me account.User, id string, remove func(context.Context) error) error {
	if me.PasswordHash != "" || s.k.Rules.LoginByCode && me.EmailVerified {
		return remove(ctx)
	}
	return s.k.WithLease(ctx, "ways in:"+string(me.ID), func(ctx context.Context) error {
		user, userErr := s.k.FindUser(ctx, account.UserKey{ID: me.ID})
		ways, err := s.ReadWaysIn(ctx, user)
		if err := cmp.Or(userErr, err); err != nil {
			return err
		}
		var usable []string
		for _, identity := range LinkedIdentities(user, ways.identities) {
			if s.Provider(identity.Provider) != nil {
				usable = append(usable, identity.ID)
			}
		}
		for _, passkey := range ways.passkeys {
			usable = append(usable, passkey.Key)
		}
		if slices.Equal(usable, []string{id}) {
			return account.ErrLastWayIn
		}
		return remove(ctx)
	})
}

// IsByMailAlone reports a sign-up that has neither a password nor a provider.
func (s *Service) IsByMailAlone(ctx context.Context, user account.User) (bool, error) {
	if !user.AwaitsFirstCode() || user.PasswordHash != "" || user.GoogleID != "" {
		return false, nil
	}
	identities, err := s.Identities.Find(ctx, kv.Query{Owners: []account.ID{user.ID}})
	return len(identities) == 0, err
}

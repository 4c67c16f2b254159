// Package blocking asks the app's backend before a sign-up, a login or a token, and holds to its answer.
package blocking

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/attribute"
	"github.com/portero/portero/internal/account/internal/form"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/kv"
)

const maxMessage = 500

// Service runs the use cases of this package.
type Service struct {
	k     *kernel.Kernel
	hooks account.AppHooks

	failures kv.Table[Failure]
	// noted has the Failure that this process last stored of each hook.
	noted sync.Map
}

// New returns the Service, and adds a kernel's hook for each of the app's. hooks may be nil.
func New(k *kernel.Kernel, hooks account.AppHooks) *Service {
	s := &Service{k: k, hooks: hooks, failures: kernel.NewTable[Failure](k, "hook failure")}
	if hooks == nil {
		return s
	}
	if hooks.Has(account.HookSignUp) {
		k.AddHooks(kernel.Hooks{SigningUp: s.beforeSignUp})
	}
	if hooks.Has(account.HookLogin) {
		k.AddHooks(kernel.Hooks{LoggingIn: s.beforeLogin})
	}
	if hooks.Has(account.HookClaims) {
		k.AddHooks(kernel.Hooks{Claims: s.claims})
	}
	return s
}

// ask fails closed, but for an admin's own session, as they may have to mend what is broken. use takes an answer that agrees.
func (s *Service) ask(ctx context.Context, question account.HookQuestion, use func(account.HookAnswer) error) error {
	var refusal error
	err := s.hooks.Ask(ctx, question, func(answer account.HookAnswer) error {
		if !answer.Refuses {
			return use(answer)
		}
		message := []rune(strings.Join(strings.Fields(answer.Message), " "))
		refusal = account.ErrRefused.With(func(e *account.Error) { e.Message = cmp.Or(string(message[:min(len(message), maxMessage)]), e.Message) })
		return nil
	})
	if err == nil {
		return refusal
	}
	s.noteFailure(ctx, question.Hook, err)
	if question.User.IsAdmin() && question.Client == "" {
		return nil
	}
	return account.ErrHookFailed.Because(fmt.Errorf("%s: %w", question.Hook, err))
}

func (s *Service) beforeSignUp(ctx context.Context, call *kernel.Call, user *account.User, method string) error {
	if method == account.MethodPassword || method == account.MethodMailedCode { // anybody can cause these
		if err := s.k.Limits.Admit(ctx, call, account.ActionRegister); err != nil {
			return err
		}
	}
	question := account.HookQuestion{Hook: account.HookSignUp, User: *user, Method: method, IP: call.IP}
	question.User.ID = ""
	return s.ask(ctx, question, func(answer account.HookAnswer) error {
		var f form.Form
		schema := s.k.Rules.Attributes
		values := f.Patched(schema, user.Attributes, f.Attributes(schema, string(answer.Attributes), attribute.Admin))
		if wrong := account.AsError(f.Err()); wrong != nil {
			field := slices.Min(slices.Collect(maps.Keys(wrong.Fields)))
			return fmt.Errorf("in its answer, %s %s", field, wrong.Fields[field])
		}
		user.Attributes = values
		return nil
	})
}

func (s *Service) beforeLogin(ctx context.Context, call *kernel.Call, question account.HookQuestion) error {
	err := s.ask(ctx, question, func(account.HookAnswer) error { return nil })
	if errors.Is(err, account.ErrRefused) {
		s.k.Limits.RecordRefusal(ctx, call, question.User, account.Details{"method": question.Method, "hook": string(account.HookLogin)})
	}
	return err
}

func (s *Service) claims(ctx context.Context, question account.HookQuestion) (claims map[string]any, err error) {
	err = s.ask(ctx, question, func(answer account.HookAnswer) error {
		kept := attribute.Object{}
		for name, value := range answer.Claims {
			if s.isOurs(name) {
				s.noteFailure(ctx, question.Hook, fmt.Errorf("its claim %s is Portero's, and was left out", name))
			} else {
				kept[name] = value
			}
		}
		if attribute.ClaimSize(kept) > attribute.MaxClaimBytes {
			return fmt.Errorf("its claims have more than %d bytes", attribute.MaxClaimBytes)
		}
		claims = map[string]any{}
		for name, value := range kept {
			claims[name] = value
		}
		return nil
	})
	return claims, err
}

// isOurs covers a claim that an account has no value for, too. It ignores letter case, as some readers of tokens do.
func (s *Service) isOurs(claim string) bool {
	ours := slices.Concat(attribute.ReservedClaims, account.OrganizationClaims, []string{"name", s.k.Rules.ExternalIDClaim})
	if s.k.Rules.OAuth != nil {
		ours = append(ours, account.ClientClaims...)
	}
	for _, declared := range s.k.Rules.Attributes {
		if declared.Claim {
			ours = append(ours, declared.Name)
		}
	}
	return slices.ContainsFunc(ours, func(name string) bool { return strings.EqualFold(name, claim) })
}

package webhook

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/attribute"
)

const maxAnswer = 64 << 10

// Blocking implements account.AppHooks.
type Blocking struct {
	poster
	urls       map[account.Hook]string
	attributes attribute.Schema
	observe    func(hook account.Hook, outcome string, took time.Duration)
}

// NewBlocking uses the Secret, Attributes and Now of options. An outcome is allowed, refused or failed.
func NewBlocking(urls map[account.Hook]string, options Options, observe func(hook account.Hook, outcome string, took time.Duration)) *Blocking {
	return &Blocking{newPoster(options.Secret, options.Now), urls, options.Attributes, observe}
}

// Has reports whether a hook is set up.
func (b *Blocking) Has(hook account.Hook) bool { return b.urls[hook] != "" }

// Ask posts a question, once.
func (b *Blocking) Ask(ctx context.Context, question account.HookQuestion, accept func(account.HookAnswer) error) error {
	ctx, cancel := context.WithTimeout(ctx, account.HookPatience)
	defer cancel()
	body, err := questionPayload(question, b.now(), b.attributes)
	if err != nil {
		return err
	}
	began, outcome := time.Now(), "allowed"
	err = b.post(ctx, b.urls[question.Hook], "msg_"+account.RandomHex(12), body, func(response *http.Response) error {
		answer, err := readAnswer(response)
		if err != nil {
			return err
		}
		if answer.Refuses {
			outcome = "refused"
		}
		return accept(answer)
	})
	if err != nil {
		outcome = "failed"
	}
	b.observe(question.Hook, outcome, time.Since(began))
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("%s gave no answer in %s", hostOf(b.urls[question.Hook]), account.HookPatience)
	}
	return err
}

// readAnswer is strict, since a misspelt refusal or a catch-all route's page would otherwise let everybody in.
func readAnswer(response *http.Response) (account.HookAnswer, error) {
	text, err := io.ReadAll(io.LimitReader(response.Body, maxAnswer+1))
	switch {
	case err != nil || response.StatusCode == http.StatusNoContent:
		return account.HookAnswer{}, err
	case len(text) > maxAnswer:
		return account.HookAnswer{}, fmt.Errorf("its answer has more than %d KiB", maxAnswer>>10)
	}
	var said map[string]json.RawMessage
	if json.Unmarshal(text, &said) != nil || said == nil {
		return account.HookAnswer{}, errors.New("its answer is not a JSON object")
	}
	var answer account.HookAnswer
	for key, value := range said {
		switch {
		case key == "allow" && (string(value) == "true" || string(value) == "false"):
			answer.Refuses = string(value) == "false"
		case key == "attributes":
			answer.Attributes = value
		case key == "message" && json.Unmarshal(value, &answer.Message) == nil:
		case key == "claims" && json.Unmarshal(value, &answer.Claims) == nil:
		default:
			return account.HookAnswer{}, fmt.Errorf("its answer has a wrong %.40q; it takes allow (true or false), message, attributes and claims", key)
		}
	}
	return answer, nil
}

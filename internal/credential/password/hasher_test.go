package password

import (
	"context"
	"errors"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/crypto/bcrypt"
)

const composed, decomposed = "ma\u00f1ana", "man\u0303ana"

func hasher(t testing.TB, cost int) *Hasher {
	t.Helper()
	h, err := New(cost, 1)
	if err != nil {
		t.Fatal(err)
	}
	return h
}

func hash(t testing.TB, cost int, plain string) string {
	t.Helper()
	made, err := hasher(t, cost).Hash(t.Context(), plain)
	if err != nil {
		t.Fatal(err)
	}
	return made
}

// foreign hashes as another program would: the bytes as typed, cut off at 72.
func foreign(t testing.TB, label, plain string) string {
	t.Helper()
	raw, err := bcrypt.GenerateFromPassword([]byte(plain)[:min(len(plain), 72)], 4)
	if err != nil {
		t.Fatal(err)
	}
	return label + string(raw[4:])
}

func check(t testing.TB, cost int, stored, plain string) Result {
	t.Helper()
	result, err := hasher(t, cost).Check(t.Context(), stored, plain)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestCheck(t *testing.T) {
	long := strings.Repeat("é", 37)
	right, wrong, unreadable := Result{OK: true}, Result{}, Result{Unreadable: true}
	for name, c := range map[string]struct {
		stored, typed string
		want          Result
	}{
		"right":                        {hash(t, 4, "secret"), "secret", right},
		"wrong":                        {hash(t, 4, "secret"), "Secret", wrong},
		"never trimmed":                {hash(t, 4, "secret "), "secret", wrong},
		"set in NFC, typed in NFD":     {hash(t, 4, composed), decomposed, right},
		"set in NFD, typed in NFC":     {hash(t, 4, decomposed), composed, right},
		"foreign hash of NFD":          {foreign(t, "$2b$", decomposed), decomposed, right},
		"2a":                           {foreign(t, "$2a$", "secret"), "secret", right},
		"2y":                           {foreign(t, "$2y$", "secret"), "secret", right},
		"long":                         {hash(t, 4, long), long, right},
		"long, last character differs": {hash(t, 4, long), long[:72] + "è", wrong},
		"long, cut off":                {hash(t, 4, long), long[:72], wrong},
		"long, its digest typed":       {hash(t, 4, long), string(bcryptInput(long, true)), wrong},
		"long, truncated hash":         {foreign(t, "$2b$", long), long, right},
		"stronger hash is kept":        {hash(t, 5, "secret"), "secret", right},
		"no hash":                      {"", "", wrong},
		"plain text":                   {"secret", "secret", unreadable},
		"unknown variant":              {foreign(t, "$2x$", "secret"), "secret", unreadable},
		"cut-off hash":                 {hash(t, 4, "secret")[:59], "secret", unreadable},
		"ruinous cost":                 {"$2b$31$" + hash(t, 4, "secret")[7:], "secret", unreadable},
	} {
		t.Run(name, func(t *testing.T) {
			if got := check(t, 4, c.stored, c.typed); got != c.want {
				t.Errorf("got %+v, want %+v", got, c.want)
			}
			if want := c.stored != "" && !c.want.Unreadable; Readable(c.stored) != want {
				t.Errorf("Readable is not %v", want)
			}
		})
	}
}

func TestOnlyLongPasswordsLeavePlainBcrypt(t *testing.T) {
	fits := strings.Repeat("x", 72)
	made := hash(t, 4, fits)
	if !strings.HasPrefix(made, "$2b$04$") || IsPrefixed(made) || bcrypt.CompareHashAndPassword([]byte(made), []byte(fits)) != nil {
		t.Errorf("72 bytes gave %s", made)
	}
	if made = hash(t, 4, fits+"x"); !strings.HasPrefix(made, "$portero-sha256$2b$04$") || !IsPrefixed(made) {
		t.Errorf("73 bytes gave %s", made)
	}
}

func TestUpgradeKeepsTheFormatAndTheBytes(t *testing.T) {
	long := strings.Repeat("x", 80)
	for name, c := range map[string]struct{ stored, typed, start, refused string }{
		"plain":     {hash(t, 4, "secret"), "secret", "$2b$05$", "other"},
		"as typed":  {foreign(t, "$2a$", decomposed), decomposed, "$2b$05$", composed},
		"truncated": {foreign(t, "$2b$", long), long, "$2b$05$", long[:71]},
		"prefixed":  {hash(t, 4, long), long, "$portero-sha256$2b$05$", long[:79]},
	} {
		t.Run(name, func(t *testing.T) {
			upgraded := check(t, 5, c.stored, c.typed).Upgraded
			if !strings.HasPrefix(upgraded, c.start) || check(t, 5, upgraded, c.typed) != (Result{OK: true}) {
				t.Errorf("upgraded to %q", upgraded)
			}
			if check(t, 5, upgraded, c.refused).OK || check(t, 5, c.stored, c.refused) != (Result{}) {
				t.Error("another password got in, or got an upgrade")
			}
		})
	}
}

func TestDecoyRunsBcryptToTheEnd(t *testing.T) {
	cost, _ := bcrypt.Cost(decoy(5).bcrypt)
	err := bcrypt.CompareHashAndPassword(decoy(5).bcrypt, []byte("secret"))
	if cost != 5 || !errors.Is(err, bcrypt.ErrMismatchedHashAndPassword) {
		t.Errorf("cost %d, error %v", cost, err)
	}
}

func TestNewRefusesBadSettings(t *testing.T) {
	for _, c := range [][2]int{{3, 1}, {MaxCost + 1, 1}, {10, 0}} {
		if _, err := New(c[0], c[1]); err == nil {
			t.Errorf("cost %d with %d workers was accepted", c[0], c[1])
		}
	}
}

func TestFullLineRefusesAndCancelledCallersLeave(t *testing.T) {
	h := hasher(t, 4)
	started, release := make(chan struct{}), make(chan struct{})
	go func() {
		_ = h.pool.run(t.Context(), func() {
			close(started)
			<-release
		})
	}()
	<-started
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	ended := make(chan error, waitingPerWorker)
	for range waitingPerWorker {
		go func() {
			_, err := h.Hash(ctx, "secret")
			ended <- err
		}()
	}
	for h.Waiting() < waitingPerWorker {
		runtime.Gosched()
	}
	if _, err := h.Check(t.Context(), "", "secret"); !errors.Is(err, ErrBusy) {
		t.Errorf("a full queue gave %v", err)
	}
	cancel()
	for range waitingPerWorker {
		if err := <-ended; !errors.Is(err, context.Canceled) {
			t.Errorf("a cancelled caller got %v", err)
		}
	}
	close(release)
	if _, err := h.Hash(t.Context(), "secret"); err != nil || h.Waiting() != 0 {
		t.Errorf("afterwards: %v, with %d waiting", err, h.Waiting())
	}
}

// The cases should take the same time.
func BenchmarkWrongPassword(b *testing.B) {
	for name, stored := range map[string]string{
		"known": hash(b, 10, "secret"), "weaker": hash(b, 6, "secret"), "unknown": "", "unreadable": "md5:abc",
		"foreign": PBKDF2{"sha256", 27500, 64}.Join(nil, make([]byte, 64)),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				check(b, 10, stored, "wrong")
			}
		})
	}
}

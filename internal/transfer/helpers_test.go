package transfer_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/portero/portero/internal/cli"
	. "github.com/portero/portero/internal/testkit/apptest"
	"github.com/portero/portero/internal/testkit/mongotest"
)

// The password of every fixture account, and the codes that the old backends had mailed.
const (
	password         = "Guayacán-Florido-7215"
	recoveryCode     = "481516"
	verificationCode = "234209"
)

const (
	blackterzTSV   = "testdata/blackterz-usuarios.tsv"
	blackterzCSV   = "testdata/blackterz-usuarios.csv"
	usuarios       = "testdata/coffeprice-usuarios.jsonl"
	compradors     = "testdata/coffeprice-compradors.jsonl"
	ecoItUsers     = "testdata/ecoit-users.jsonl"
	firebaseConfig = "testdata/firebase-hash-config.txt"
)

// result is one run of the program.
type result struct {
	t              testing.TB
	status         int
	stdout, stderr string
}

func run(s *Server, input string, args ...string) result {
	var stdout, stderr Buffer
	status := cli.Process{
		Args: append([]string{"portero"}, args...), Environ: s.Environ(), EnvFile: filepath.Join(s.Env["DATA_DIR"], ".env"),
		Stdin: strings.NewReader(input), Stdout: &stdout, Stderr: &stderr, Now: s.Clock.Now,
	}.Run(s.T.Context())
	return result{s.T, status, stdout.String(), stderr.String()}
}

var hashPattern = regexp.MustCompile(`\$2[aby]\$|\$(argon2|pbkdf2|scrypt|firebase)|bWFkZS11cCBz`)

// says checks the exit status and the messages, which never hold a hash.
func (r result) says(status int, patterns ...string) result {
	r.t.Helper()
	output := r.stderr + r.stdout
	if r.status != status || hashPattern.MatchString(output) {
		r.t.Fatalf("status %d, want %d:\n%s", r.status, status, output)
	}
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(output) {
			r.t.Fatalf("no %q in:\n%s", pattern, output)
		}
	}
	return r
}

func importFiles(s *Server, names ...string) {
	s.T.Helper()
	for _, name := range names {
		run(s, "", "import", name).says(0, ` 0 refused`)
	}
}

func export(s *Server) string {
	s.T.Helper()
	r := run(s, "", "export")
	if r.status != 0 {
		s.T.Fatal(r.stderr)
	}
	return r.stdout
}

// holds checks exported accounts, by the local part of their emails.
func holds(s *Server, want J) {
	s.T.Helper()
	got := J{}
	for line := range strings.Lines(export(s)) {
		var one J
		if err := json.Unmarshal([]byte(line), &one); err != nil {
			s.T.Fatal(err)
		}
		got[strings.TrimSuffix(one["email"].(string), "@example.com")] = one
	}
	if problem := Mismatch(got, want); problem != "" {
		s.T.Fatal(problem)
	}
}

func read(t testing.TB, name string) string {
	t.Helper()
	content, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// onEmptyStores gives a test a server that has not been started, for each store.
func onEmptyStores(t *testing.T, test func(*testing.T, *Server), settings ...string) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) { test(t, New(t, settings...)) })
	t.Run("mongodb", func(t *testing.T) { test(t, New(t, append(settings, "MONGODB_URI="+mongotest.URI(t))...)) })
}

// saved returns the name of a new file.
func saved(t testing.TB, content string) string {
	t.Helper()
	name := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return name
}

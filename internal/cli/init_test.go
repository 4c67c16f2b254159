package cli_test

import (
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/portero/portero/internal/cli"
	"github.com/portero/portero/internal/config"
	. "github.com/portero/portero/internal/testkit/apptest"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// folder is where a new app is set up.
type folder struct {
	t       *testing.T
	path    string
	stdin   io.Reader
	environ []string
}

func newFolder(t *testing.T) *folder {
	never, _ := io.Pipe() // a read would hang
	f := &folder{t: t, path: filepath.Join(t.TempDir(), "notes"), stdin: never}
	if err := os.Mkdir(f.path, 0o700); err != nil {
		t.Fatal(err)
	}
	return f
}

func (f *folder) file(name string) string { return filepath.Join(f.path, name) }
func (f *folder) read(name string) string { return string(must(os.ReadFile(f.file(name)))) }

func (f *folder) write(name, content string) {
	if err := os.WriteFile(f.file(name), []byte(content), 0o600); err != nil {
		f.t.Fatal(err)
	}
}

func (f *folder) names() (names []string) {
	for _, entry := range must(os.ReadDir(f.path)) {
		names = append(names, entry.Name())
	}
	return names
}

func (f *folder) run(status int, says string, args ...string) string {
	f.t.Helper()
	var output Buffer
	got := cli.Process{
		Args: append([]string{"portero"}, args...), Environ: f.environ, EnvFile: f.file(".env"),
		Stdin: f.stdin, Stdout: &output, Stderr: &output, Now: time.Now,
	}.Run(f.t.Context())
	if got != status || !regexp.MustCompile(says).MatchString(output.String()) {
		f.t.Fatalf("portero %q: status %d, output %q", args, got, output.String())
	}
	return output.String()
}

func (f *folder) env() map[string]string  { return must(config.Environment(f.environ, f.file(".env"))) }
func (f *folder) settings() config.Config { return must(config.Parse(f.env())) }

func TestInitWritesTheSettingsOfANewApp(t *testing.T) {
	t.Parallel()
	f, other := newFolder(t), newFolder(t)
	output := f.run(0, "Keep .env .*out of git", "init", "--yes")
	other.run(0, "", "init", "-y")
	c := f.settings()
	if len(c.Dialects) != 0 || strings.Join(c.Roles, ",") != "user" || c.Algorithm != "ES256" || c.Audience != "notes" || c.AppName != "notes" ||
		c.Passwords.Mixed || c.PublicURL+c.FrontendURL+c.MongoURI != "" || len(c.Attributes)+len(c.Warnings)+len(c.Mistakes) != 0 {
		t.Errorf("%+v", c)
	}
	if len(c.Secret) < 32 || c.Secret == other.settings().Secret || strings.Contains(output, c.Secret) {
		t.Error("the secret is short, not new, or printed")
	}
	if got := strings.Join(f.names(), " "); got != ".env portero.schema.json portero.yaml" || must(os.Stat(f.file(".env"))).Mode().Perm() != 0o600 {
		t.Errorf("the folder holds %s, or .env is not private", got)
	}
	schema := regexp.MustCompile(`^# yaml-language-server: \$schema=(\S+)\n`).FindStringSubmatch(f.read("portero.yaml"))
	if schema == nil || f.read(schema[1]) != f.run(0, "attributes", "config", "schema") {
		t.Errorf("portero.yaml does not name the schema: %q", schema)
	}
}

func TestInitsExamplesWorkWhenUncommented(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.run(0, "", "init", "--yes")
	f.write("portero.yaml", strings.ReplaceAll(f.read("portero.yaml"), "  # ", "  "))
	f.write(".env", f.read(".env")+"GITHUB_SECRET=secret\n")
	// An app sets only one of MAIL_URL and SMTP_URL.
	f.write(".env", regexp.MustCompile(`(?m)^# ([A-Z_]+=)`).ReplaceAllString(strings.Replace(f.read(".env"), "# MAIL_URL", "## ", 1), "$1"))
	if c := f.settings(); len(c.Attributes) != 5 || len(c.Providers) != 1 || !c.Production || !c.SignUp.InvitedOnly || c.MongoURI == "" || len(c.Warnings)+len(c.Mistakes) != 0 {
		t.Errorf("%+v", c)
	}
}

func TestInitsAnswersReadBackTheSame(t *testing.T) {
	t.Parallel()
	const uri = "mongodb://ana:p%40$s'#@127.0.0.1/notes?w=1&appName=a"
	for name, audience := range map[string]string{
		"Team Notes": "team-notes", "Ana's #1 $HOME ${X}": "ana-s-1-home-x", `The "best" \n app\`: "the-best-n-app", `Ana's "C#" app`: "ana-s-c-app",
		"#1": "1", "Café": "cafe", "笔记": "app", `'90s`: "90s",
	} {
		f := newFolder(t)
		// With every question answered, it needs no --yes.
		f.run(0, "o'neil@example.com", "init", "--name", " "+name, "--frontend-url", "https://example.com/#", "--admin-email", "o'neil@example.com", "--mongodb-uri", uri)
		c := f.settings()
		if c.AppName != name || c.Audience != audience || c.FrontendURL != "https://example.com/#" || c.SignUp.FirstAdmin != "o'neil@example.com" || c.MongoURI != uri {
			t.Errorf("%s: %+v", name, c)
		}
	}
}

func TestInitWritesNothingForABadAnswer(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.run(1, "no terminal.*--yes", "init")
	f.run(1, "no arguments", "init", "--yes", "elsewhere")
	f.run(1, "one line", "init", "--yes", "--name", "a\nPORT=1")
	f.run(1, "quotes", "init", "--yes", "--name", `"Notes"`)
	f.run(1, "quotes", "init", "--yes", "--name", `Ana's "app" #1`)
	output := f.run(1, "(?s)--frontend-url: .*--admin-email: .*--mongodb-uri: .*Nothing was written",
		"init", "--yes", "--frontend-url", "example.com", "--admin-email", "nobody", "--mongodb-uri", "mysql://ana:hidden@db")
	if len(f.names()) != 0 || strings.Contains(output, "hidden") {
		t.Errorf("the folder holds %v after %q", f.names(), output)
	}
}

func TestInitOverwritesNothing(t *testing.T) {
	t.Parallel()
	for _, name := range []string{".env", "portero.yaml", "portero.schema.json"} {
		f := newFolder(t)
		f.write(name, "mine")
		f.run(1, "found .*"+name, "init", "--yes")
		if len(f.names()) != 1 || f.read(name) != "mine" {
			t.Errorf("with %s, the folder holds %v", name, f.names())
		}
	}
}

func TestEveryCommandReadsTheFileBesideDotEnv(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.environ = []string{"PORT=0", "DATA_DIR=" + f.file("data")}
	f.write("portero.yaml", "\natributes:")
	for _, command := range []string{"", "doctor", "export", "import -", "backup copy", "admin create --email a@example.com"} {
		f.run(1, "portero.yaml:2: .*did you mean attributes", strings.Fields(command)...)
	}
}

package config_test

import (
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/portero/portero/internal/config"
)

func readDotEnv(t *testing.T, content string, environ ...string) (map[string]string, error) {
	file := filepath.Join(t.TempDir(), ".env")
	if err := os.WriteFile(file, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return config.Environment(environ, file)
}

func TestADotEnvFileReadsAlikeInEveryEncoding(t *testing.T) {
	const text = "APP_NAME=\"Café $HOME\"\n# a comment\nexport JWT_SECRET=a$B${C}$\nPORT=1"
	windows := "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n")
	var little, big []byte
	for _, unit := range utf16.Encode([]rune(windows)) {
		little, big = append(little, byte(unit), byte(unit>>8)), append(big, byte(unit>>8), byte(unit))
	}
	want := map[string]string{"APP_NAME": "Café $HOME", "JWT_SECRET": "a$B${C}$", "PORT": "2"}
	for name, content := range map[string]string{"plain": text, "BOM and CRLF": windows, "UTF-16LE": string(little), "UTF-16BE": string(big)} {
		if got, err := readDotEnv(t, content, "PORT=2"); err != nil || !maps.Equal(got, want) {
			t.Errorf("%s: %q, %v", name, got, err)
		}
	}
}

func TestABrokenDotEnvFileIsExplainedButNotQuoted(t *testing.T) {
	for content, says := range map[string]string{
		"A=1\nB=\"hidden\nC=3": "line 2", "A=1\nB=2\nhidden words\n": "line 3", "A=hidden\xe9": "UTF-8",
	} {
		if _, err := readDotEnv(t, content); err == nil || !strings.Contains(err.Error(), says) || strings.Contains(err.Error(), "hidden") {
			t.Errorf("%q: %v", content, err)
		}
	}
}

func TestASecretReadsAsInNodeOrIsRefused(t *testing.T) {
	file := filepath.Join(t.TempDir(), ".env")
	for line, want := range map[string]string{
		`JWT_SECRET="a#b\\c$D"`: `a#b\\c$D`, `JWT_SECRET=a\$b # a note`: `a\$b`, `JWT_SECRET=abc#def`: "",
	} {
		if err := os.WriteFile(file, []byte(line), 0o600); err != nil {
			t.Fatal(err)
		}
		if env, err := config.Environment(nil, file); env["JWT_SECRET"] != want || (err != nil) != (want == "") {
			t.Errorf("%s: read %q, %v; want %q", line, env["JWT_SECRET"], err, want)
		}
	}
}

package app_test

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/portero/portero/internal/testkit/apptest"
)

func TestPagesFollowTheirSettings(t *testing.T) {
	t.Parallel()
	paths := map[string][]string{
		"CONSOLE":    {"/console", "/console/", "/portero/console/main.js"},
		"PLAYGROUND": {"/playground", "/playground/", "/portero/playground/sources.json"},
	}
	for off, on := range map[string]string{"CONSOLE": "PLAYGROUND", "PLAYGROUND": "CONSOLE"} {
		c := apptest.Start(t, off+"=off").Client()
		c.Get("/portero/common/dom.js").Expect(http.StatusOK)
		for i := range paths[on] {
			c.Get(paths[on][i]).Expect(http.StatusOK)
			c.Get(paths[off][i]).Expect(http.StatusNotFound)
		}
	}
}

func TestTheConsoleAllowsOnlyItsOwnFiles(t *testing.T) {
	t.Parallel()
	policy := apptest.Start(t).Client().Get("/console").Header.Get("Content-Security-Policy")
	for _, wanted := range []string{"default-src 'none';", "script-src 'self';", "connect-src 'self';", "require-trusted-types-for 'script'"} {
		if !strings.Contains(policy, wanted) || strings.Contains(policy, "unsafe") {
			t.Errorf("want %q and nothing unsafe in %q", wanted, policy)
		}
	}
}

func TestThePlaygroundServesOnlyPinnedFilesFromAFullFolder(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	c := apptest.Start(t, "PLAYGROUND_ASSETS="+folder).Client()
	firstSource := func() string { return c.Get("/portero/playground/sources.json").String("0.url") }
	for _, name := range []string{"notes.txt", "react-18.3.1.js", "react-dom-18.3.1.js", "graphiql-3.9.0.js", "graphiql-3.9.0.css"} {
		if source := firstSource(); !strings.HasPrefix(source, "https://") {
			t.Fatalf("without %s, the source is %s", name, source)
		}
		if err := os.WriteFile(filepath.Join(folder, name), []byte("/* text */"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if source := firstSource(); source != "/portero/playground/assets/react-18.3.1.js" {
		t.Fatalf("with a full folder, the source is %s", source)
	}
	c.Get(firstSource()).Expect(http.StatusOK)
	c.Get("/portero/playground/assets/notes.txt").Expect(http.StatusNotFound)
}

func TestAFrontEndAtThePublicURLKeepsItsOwnResetPage(t *testing.T) {
	t.Parallel()
	backend := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusTeapot) }))
	t.Cleanup(backend.Close)
	s := apptest.Start(t, "PUBLIC_URL=https://example.com", "FRONTEND_URL=https://example.com", "UPSTREAM_URL="+backend.URL)
	s.Client().Get("/reset-password").Expect(http.StatusTeapot)
	s.Start("PASSWORD_RESET_URL=portero")
	s.Client().Get("/reset-password").Expect(http.StatusOK)
}

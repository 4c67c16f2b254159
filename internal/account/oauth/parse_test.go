package oauth

import (
	"strings"
	"testing"

	"github.com/portero/portero/internal/account"
)

func FuzzMetadata(f *testing.F) {
	f.Add(`{"client_name":"A\u202e","redirect_uris":["https://a.example/back","a:b"],"grant_types":["authorization_code"]}`)
	f.Add(`{"redirect_uris":["javascript:a"]}`)
	f.Fuzz(func(t *testing.T, text string) {
		m, err := readMetadata([]byte(text))
		if err != nil && AsError(err) == nil || err == nil && (m.Name == "" || strings.ContainsAny(m.Name, "\n\u202e") || account.RedirectProblem(m.RedirectURIs[0]) != "") {
			t.Errorf("%q gives %v, %v", text, m, err)
		}
	})
}

func FuzzUserCode(f *testing.F) {
	for _, typed := range []string{newUserCode(), " ｂcdf – ghjk ", "BCDF-GHJA", "ſſſſ-ſſſſ"} {
		f.Add(typed)
	}
	f.Fuzz(func(t *testing.T, typed string) {
		if code := cleanUserCode(typed); code != "" && (len(code) != 9 || cleanUserCode(strings.ToLower(code)) != code) {
			t.Errorf("%q gives %q", typed, code)
		}
	})
}

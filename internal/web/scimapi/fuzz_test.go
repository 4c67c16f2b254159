package scimapi

import (
	"encoding/json"
	"errors"
	"testing"

	refusal "github.com/elimity-com/scim/errors"

	"github.com/portero/portero/internal/account/sso"
)

func ana() object {
	return object{"id": "1", "userName": "ana", "externalId": "E", "active": true, "name": object{"givenName": "Ana"}, "emails": []any{object{"type": "work", "value": "a@b.example"}}}
}

func FuzzAnIndexFindsAllThatAFilterPasses(f *testing.F) {
	for _, seed := range []string{`userName eq "ANA"`, `emails[type eq "work"].value eq "a@b.example"`, `externalId eq "x" or id pr`, `not (id eq "2") and (name.givenName sw "A")`, `members eq "1"`, `active gt 1`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		want, err := parseFilter(resources{schema: userSchema, name: "userName"}, text)
		if err != nil || want.test == nil || want.test.PassesFilter(ana()) != nil {
			return
		}
		if want.id != "" && want.id != "1" || want.externalID != "" && want.externalID != "E" || want.name != "" && len(want.name) != len("ana") {
			t.Errorf("%q passes, but looks up %+v", text, want)
		}
	})
}

func FuzzAPatchIsAppliedOrRefusedAsTheClientsMistake(f *testing.F) {
	for _, seed := range []string{
		`{"op":"Replace","path":"active","value":"False"}`, `{"op":"replace","value":{"name.givenName":"B","emails":[{"value":"c"}]}}`,
		`{"op":"add","path":"emails[type eq \"home\"].value","value":"c"}`, `{"op":"remove","path":"members[value eq \"1\"]"}`, `{"op":"add","path":"members","value":[null,{}]}`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		var one operation
		if json.Unmarshal(body, &one) != nil {
			return
		}
		_, personErr := decode[sso.Person](userSchema, ana(), one, one)
		_, groupErr := changeOf(object{"displayName": "IT"}, one, one)
		for _, err := range []error{personErr, groupErr} {
			if _, isMistake := errors.AsType[refusal.ScimError](err); err != nil && !isMistake {
				t.Errorf("%s: %v", body, err)
			}
		}
	})
}

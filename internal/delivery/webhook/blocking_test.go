package webhook

import (
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"testing"
)

// An answer that says allow: false is never taken for agreement.
func FuzzHookAnswer(f *testing.F) {
	for _, seed := range []string{"", "{}", `{"allow":false}`, `{"allow":true,"Allow":false}`, `{"allow":false,"Allow":true}`, `{"allow":0}`, "[]"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		answer, err := readAnswer(&http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(strings.NewReader(text))})
		var said map[string]any
		if isObject := json.Unmarshal([]byte(text), &said) == nil && said != nil; err == nil && !answer.Refuses && (said["allow"] == false || !isObject && !json.Valid([]byte(text))) {
			t.Fatalf("%q was taken for agreement", text)
		}
	})
}

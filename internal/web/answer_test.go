package web_test

import (
	"bytes"
	"errors"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/portero/portero/internal/web"
)

func TestAnOversizedBodyIsDrainedSoThatItsSenderHearsTheRefusal(t *testing.T) {
	for _, test := range []struct {
		size              int
		declared, drained bool
	}{{101, true, true}, {2 << 20, true, true}, {2 << 20, false, true}, {9 << 20, true, false}, {9 << 20, false, false}} {
		body := bytes.NewReader(make([]byte, test.size))
		request := httptest.NewRequest(http.MethodPost, "/", body)
		if !test.declared {
			request.ContentLength = -1
		}
		if _, err := web.ReadBody(httptest.NewRecorder(), request, 100); !errors.Is(err, web.ErrTooLarge) || (body.Len() == 0) != test.drained {
			t.Errorf("%+v: %v, with %d bytes unread", test, err, body.Len())
		}
	}
}

package cli_test

import (
	"testing"

	. "github.com/portero/portero/internal/testkit/apptest"
)

func TestACommandSaysWhenItBeginsADatabase(t *testing.T) {
	t.Parallel()
	s := New(t)
	expectRun(t, s, "key create --name first", "", 0, "There was no database here, so /.* was made")
	expectRun(t, s, "key create --name second", "", 0, `^Made the key`)
}

package transfer

import "testing"

func TestInertDisarmsEveryFormula(t *testing.T) {
	for _, cell := range []string{"=1", "+1", "-1", "@A", "\tx", "\rx", "  =1", "\n=1", "\u00a0+1", "＝1"} {
		if got := escapeFormulas(cell); got[0] != '\'' {
			t.Errorf("%q became %q", cell, got)
		}
	}
	for _, cell := range []string{"", "Ana-María", "a+b@example.com"} {
		if got := escapeFormulas(cell); got != cell {
			t.Errorf("%q became %q", cell, got)
		}
	}
}

package sqlite

import (
	"fmt"
	"strings"
	"time"
)

func millis(at time.Time) int64 {
	if at.IsZero() {
		return 0
	}
	return at.UnixMilli()
}

// The types below scan a column straight into a field, with no reflection. NULL leaves the field zero.
type (
	timeColumn time.Time
	textColumn string
	intColumn  int64
)

func (c *timeColumn) Scan(value any) error {
	var ms intColumn
	err := ms.Scan(value)
	if ms != 0 {
		*c = timeColumn(time.UnixMilli(int64(ms)).UTC())
	}
	return err
}

func (c *textColumn) Scan(value any) error { return scanAs((*string)(c), value) }
func (c *intColumn) Scan(value any) error  { return scanAs((*int64)(c), value) }

func scanAs[T any](field *T, value any) error {
	typed, ok := value.(T)
	if !ok && value != nil {
		return fmt.Errorf("found a %T in place of a %T", value, typed)
	}
	*field = typed
	return nil
}

// selectList names the columns of a table as nameless expressions. The driver copies the name and the
// declared type of every result column on every query, and these have neither.
func selectList(table string, columns []string) string {
	expressions := make([]string, len(columns))
	for i, column := range columns {
		expressions[i] = "+" + table + "." + column + " AS ''"
	}
	return strings.Join(expressions, ", ")
}

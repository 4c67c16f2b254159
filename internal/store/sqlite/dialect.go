package sqlite

import (
	"encoding/json"
	"fmt"
	"strings"

	"zombiezen.com/go/sqlite"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/store/sqlstore"
)

type dialect struct{}

// In passes the list as JSON, so that none is too long for SQLite's limit on parameters.
func (dialect) In(column string, values []any) sqlstore.Term {
	list, _ := json.Marshal(values) // strings and integers always encode
	return sqlstore.Is(column+" IN (SELECT value FROM json_each(?))", string(list))
}

func (dialect) Contains(column, search string) sqlstore.Term {
	var pattern strings.Builder
	plain := true
	for _, r := range search {
		switch alike := account.Lookalikes(r); {
		case len(alike) > 1:
			plain = false
			pattern.WriteString("[" + string(alike) + "]") // the hyphen leads its group, so it makes no range
		case strings.ContainsRune("*?[", r):
			pattern.WriteString("[" + string(r) + "]")
		default:
			pattern.WriteRune(r)
		}
	}
	if plain {
		return sqlstore.Is("instr("+column+", ?) > 0", search) // which is faster
	}
	return sqlstore.Is(column+" GLOB ?", "*"+pattern.String()+"*")
}

func (dialect) Index(name string) string { return " INDEXED BY " + name }

// ForUpdate is empty, since a transaction that writes has the file to itself.
func (dialect) ForUpdate() string { return "" }

func (dialect) OnDuplicate() string { return " ON CONFLICT DO UPDATE SET" }

func (dialect) DeleteSome(table, key, condition string, limit int) string {
	return fmt.Sprintf("DELETE FROM %[1]s WHERE (%[2]s) IN (SELECT %[2]s FROM %[1]s WHERE %[3]s LIMIT %[4]d)", table, key, condition, limit)
}

func (dialect) NoKey() any { return "" }

func (dialect) HasTriggers() bool { return true }

func (dialect) IsDuplicate(err error) bool {
	code := sqlite.ErrCode(err)
	return code == sqlite.ResultConstraintUnique || code == sqlite.ResultConstraintPrimaryKey
}

package transfer

import (
	"fmt"
	"slices"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/attribute"
	"github.com/portero/portero/internal/transfer/source"
	"github.com/portero/portero/internal/transfer/system"
)

// mapping is one --map COLUMN=FIELD.
type mapping struct {
	column, field string
	met           bool
}

// unnamedFields have no column of their own: a file's totpSecret may never have been turned on, for one.
// Only a system that is known, or --map, fills them.
var unnamedFields = map[string]field{"isadmin": fieldAdmin, "totpsecret": fieldTOTP}

func (r *rowReader) addMapping(option string) error {
	name, field, found := strings.Cut(option, "=")
	name, field = strings.TrimSpace(name), strings.TrimSpace(field)
	key := columnKey(name)
	_, ignored := r.ignored[key]
	switch target := r.target(field); {
	case !found || key == "":
		return fmt.Errorf("--map %q must be COLUMN=FIELD, such as nick=username", option)
	case target.account == fieldUnknown && target.state.topic == topicNone && target.attribute == nil, target.account == fieldDerived:
		return fmt.Errorf("--map names %q, which is no field of an account and no declared attribute", field)
	case ignored || r.mappings[key] != nil:
		return fmt.Errorf("--map names the column %q, which is mapped or ignored already", name)
	}
	r.mappings[key] = &mapping{column: name, field: field}
	return nil
}

// target is the meaning of a name that --map or a system has given a cell.
func (r *rowReader) target(name string) *column {
	if r.targets[name] == nil {
		meaning := columnOf(name)
		if f := unnamedFields[columnKey(name)]; f != fieldUnknown {
			meaning = column{account: f}
		} else if declared := r.attributeNamed(name, meaning); declared != nil {
			meaning = column{attribute: declared}
		}
		meaning.signs = nil
		r.targets[name] = &meaning
	}
	return r.targets[name]
}

var (
	usedColumn     = &column{account: fieldDerived}
	harmlessColumn = &column{ignored: true}
)

// meaningOf lets the operator's word about a column win over a system's.
func (r *rowReader) meaningOf(cell source.Cell) *column {
	own := r.meaning(cell.Name)
	switch {
	case cell.As == "", own.ignored:
		return own
	case cell.As != system.Used && cell.As != system.Harmless:
		return r.target(cell.As)
	case own.attribute != nil:
		return own
	case cell.As == system.Used:
		return usedColumn
	}
	return harmlessColumn
}

// isClaimed reports a column that the operator has mapped or ignored.
func (r *rowReader) isClaimed(name string) bool {
	meaning := r.meaning(name)
	return meaning.ignored || meaning.mapping != nil
}

// withMapped puts the mapped cells first, where they win over others of the same meaning.
func (r *rowReader) withMapped(cells []source.Cell) []source.Cell {
	if len(r.mappings) == 0 {
		return cells
	}
	all := r.mapped(nil, cells, 0)
	for _, cell := range cells {
		if r.meaning(cell.Name).mapping == nil {
			all = append(all, cell)
		}
	}
	return all
}

func (r *rowReader) mapped(found, cells []source.Cell, depth int) []source.Cell {
	for _, cell := range cells {
		meaning := r.meaning(cell.Name)
		if m := meaning.mapping; m != nil {
			declared := r.target(m.field).attribute
			takesLists := declared != nil && declared.Type == attribute.JSON
			if items := source.Inner(cell); !takesLists && strings.HasPrefix(cell.Text, "[") && len(items) <= 1 {
				cell = append(items, source.Cell{Name: cell.Name, Null: true})[0] // a list of one role, say
			}
			m.met, cell.As = true, m.field
			found = append(found, cell)
		} else if meaning.leadsToMapping && depth < mostDepth {
			found = r.mapped(found, source.Inner(cell), depth+1)
		}
	}
	return found
}

// headerScore counts the known names in a row that names the one column that no file can do without.
func (r *rowReader) headerScore(names []string) int {
	known, usable, keys := 0, false, make([]string, len(names))
	for i, name := range names {
		keys[i] = columnKey(name)
		meaning := columns[keys[i]]
		if m := r.mappings[keys[i]]; m != nil {
			meaning = *r.target(m.field)
		}
		if meaning.account != fieldUnknown || meaning.business != fieldUnknown {
			known++
		}
		usable = usable || meaning.account == fieldEmail || meaning.business == fieldCompany
	}
	if !usable && !system.NamesEmail(func(key string) bool { return slices.Contains(keys, key) }) {
		return 0
	}
	return max(known, 1)
}

func (r *rowReader) unmetMappings() (notes []string) {
	for _, m := range r.mappings {
		if !m.met {
			notes = append(notes, account.Excerpt(m.column))
		}
	}
	slices.Sort(notes)
	return notes
}

package transfer

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/transfer/source"
)

// mostDepth bounds the search inside a value, which reads its text once for each level.
const mostDepth = 12

// unread gathers the columns of a file whose values are not kept.
type unread struct {
	dropped []string
	// droppedValues counts the cells of each that are not empty.
	droppedValues map[string]int
	// suspects look like a state or a hash, so the import cannot go on without the operator's word.
	suspects []suspect
	// nestedEmail is the first email that was found below the top of a document.
	nestedEmail string
}

type suspect struct {
	name string
	like likeness
}

func (u *unread) drop(cell source.Cell) {
	count, known := u.droppedValues[cell.Name]
	if !known && (cell.Name == "" && cell.Null || len(u.dropped) == mostNames) {
		return
	}
	if !known {
		u.dropped = append(u.dropped, cell.Name)
	}
	if !slices.Contains([]string{"", "[]", "{}", "false", "0"}, cell.Text) {
		count++
	}
	u.droppedValues[cell.Name] = count
}

func (u *unread) suspect(name string, like likeness) {
	if len(u.suspects) < mostNames && !slices.ContainsFunc(u.suspects, func(s suspect) bool { return s.name == name }) {
		u.suspects = append(u.suspects, suspect{name, like})
	}
}

// inspect looks for states and hashes in a cell that has no meaning, and in the fields nested in it.
func (r *rowReader) inspect(v *values, cell source.Cell, meaning *column, depth int) {
	like := meaning.like
	if like == "" && !meaning.aboutOther {
		like = likenessOfValue(cell.Text)
	}
	inner := source.Inner(cell)
	if depth == mostDepth && len(inner) > 0 {
		like = likeState
	}
	if like != "" {
		r.suspect(cell.Name, like)
	}
	if depth == mostDepth || like != "" {
		return
	}
	for _, child := range inner {
		if r.nestedEmail == "" && r.meaning(child.Name[len(cell.Name):]).account == fieldEmail {
			r.nestedEmail = child.Name
		}
		switch meaning := r.meaning(child.Name); {
		case meaning.ignored, meaning.mapping != nil:
		case meaning.state.topic != topicNone:
			r.keepState(v, child, meaning)
		default:
			r.inspect(v, child, meaning, depth+1)
		}
	}
}

// possibleTargets are all offered alike: a name does not show which way round a flag is meant.
const possibleTargets = "blocked (yes keeps a person out), enabled (yes lets a person in), deleted, bannedUntil, status, " +
	"verified, passwordHash, another field or a declared attribute"

// stop is the error for a file that has suspects.
func (u *unread) stop() error {
	if len(u.suspects) == 0 {
		return nil
	}
	var findings, names []string
	for _, suspect := range u.suspects {
		findings = append(findings, fmt.Sprintf("%s looks like %s", account.Excerpt(suspect.name), suspect.like))
		names = append(names, optionValue(suspect.name))
	}
	return fmt.Errorf("it has columns that Portero does not understand: %s. Say what each means with --map COLUMN=FIELD, where FIELD is %s; "+
		"or go on without them with --ignore-column %s", strings.Join(findings, ", "), possibleTargets, strings.Join(names, ","))
}

// optionValue spells a column's name so that a shell passes it on, and its key stays the same.
func optionValue(name string) string {
	if name, _, _ = strings.Cut(name, ".$"); columnKey(name) == "" {
		return "_"
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '.' {
			return r
		}
		return '_'
	}, name)
}

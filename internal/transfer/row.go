package transfer

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/portero/portero/internal/account/attribute"
	"github.com/portero/portero/internal/account/bulk"
	"github.com/portero/portero/internal/store/mongo"
	"github.com/portero/portero/internal/transfer/dates"
	"github.com/portero/portero/internal/transfer/source"
	"github.com/portero/portero/internal/transfer/system"
)

// mostNames bounds what is remembered of a file whose every document has names of its own.
const mostNames = 500

// rowReader turns the records of one file into rows.
type rowReader struct {
	dates     *dates.Reader
	now       time.Time
	declared  attribute.Schema
	documents mongo.Reader
	// ignored has the keys of the columns to go on without, and whether each has been met.
	ignored map[string]bool
	// mappings are by the keys of their columns.
	mappings map[string]*mapping
	// meanings remembers the names met so far, and targets those that cells have been given.
	meanings, targets map[string]*column
	translator        *system.Translator
	// app names the old backend whose layout a row was in, or Portero itself.
	app string
	unread
	// hasKey is set once a record has had an email or a company name, and unguarded once apostrophes have come off one.
	hasKey, unguarded bool
	// hasVerification is set once a row has said whether its email is verified.
	hasVerification bool
}

func newRowReader(calendar *dates.Reader, options Options) (*rowReader, error) {
	r := &rowReader{
		dates: calendar, now: options.Now, declared: options.Attributes, documents: options.Documents, unread: unread{droppedValues: map[string]int{}},
		ignored: map[string]bool{}, mappings: map[string]*mapping{}, meanings: map[string]*column{}, targets: map[string]*column{},
	}
	for _, name := range options.IgnoredColumns {
		r.ignored[columnKey(name)] = false
	}
	for _, option := range options.Mappings {
		if err := r.addMapping(option); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// origin names the system that the rows are from, if they show one.
func (r *rowReader) origin() string { return cmp.Or(r.app, r.translator.Name) }

func (r *rowReader) meaning(name string) *column {
	if meaning := r.meanings[name]; meaning != nil {
		return meaning
	}
	meaning, key := columnOf(name), columnKey(name)
	if declared := r.attributeNamed(name, meaning); declared != nil {
		meaning = column{attribute: declared}
	}
	if _, ignored := r.ignored[key]; ignored {
		meaning, r.ignored[key] = column{ignored: true}, true
	}
	for mapped, m := range r.mappings {
		if mapped == key {
			meaning.mapping = m
		}
		meaning.leadsToMapping = meaning.leadsToMapping || strings.HasPrefix(mapped, key)
	}
	if len(r.meanings) < mostNames {
		r.meanings[name] = &meaning
	}
	return &meaning
}

// read fills in row, unless it says what else the record is. An error holds for the whole file.
func (r *rowReader) read(record source.Record, row *bulk.ImportRow) (leftOut string, err error) {
	record.Cells = r.withMapped(record.Cells)
	from := r.translator.Translate(record)
	*row = bulk.ImportRow{Line: record.Line, Links: from.Links, Lost: from.Lost, Half: from.Half, BorrowsEmail: from.BorrowsEmail}
	if from.Stop != nil || from.LeftOut != "" && from.Problem == "" {
		return from.LeftOut, from.Stop
	}
	r.readCells(from.Record, row)
	return "", nil
}

func (r *rowReader) readCells(record source.Record, row *bulk.ImportRow) {
	if record.Problem != "" {
		row.Refuse("%s", record.Problem)
	}
	var hasEmail, hasCompany bool
	for _, cell := range record.Cells {
		meaning := r.meaningOf(cell)
		hasEmail, hasCompany = hasEmail || meaning.account == fieldEmail, hasCompany || meaning.business == fieldCompany
	}
	row.BusinessOnly, r.hasKey = hasCompany && !hasEmail, r.hasKey || hasEmail || hasCompany
	v := r.values(record, row, row.BusinessOnly)
	if row.BusinessOnly {
		row.Business = v.business()
		return
	}
	v.guarded = record.InTable && isGuarded(v.cells[fieldEmail], record.Cells)
	r.unguarded = r.unguarded || v.guarded
	r.attributes(v)
	v.account(r.now)
	v.names()
	app := v.oldApp()
	inLayout := app != nil
	switch {
	case v.isExported():
		r.app = "portero export"
	case inLayout:
		r.app = app.Name
	default:
		v.foreign()
		r.adminFlags(v)
	}
	r.hasVerification = r.hasVerification || inLayout ||
		slices.ContainsFunc(v.states, func(cell stateCell) bool { return cell.state.topic == topicVerified })
	if !inLayout { // only the old backends' codes can be checked
		for _, f := range []field{fieldVerificationCode, fieldVerificationExpiry, fieldRecoveryCode, fieldRecoveryExpiry} {
			if v.given(f) {
				r.drop(v.cells[f])
			}
		}
	}
	if nested := v.word(fieldFactors); nested != "" {
		var readable bool
		if row.Factors, readable = bulk.ParseFactors(nested); !readable {
			row.Refuse("its factors are not as portero export writes them")
		}
	}
	if nested := v.word(fieldMemberships); nested != "" {
		var readable bool
		if row.Memberships, readable = bulk.ParseMemberships(nested); !readable {
			row.Refuse("its memberships are not as portero export writes them")
		}
	}
	if nested := v.word(fieldBusiness); nested != "" {
		cells, problem := source.ObjectCells([]byte(nested))
		if problem != "" {
			v.complain(row.Refuse, fieldBusiness, "a JSON object")
		}
		row.Business = r.values(source.Record{Cells: cells}, row, true).business()
	}
}

func (r *rowReader) values(record source.Record, row *bulk.ImportRow, ofBusiness bool) *values {
	v := &values{inTable: record.InTable, row: row, dates: r.dates, documents: r.documents, signs: noSigns()}
	for _, cell := range record.Cells {
		meaning := r.meaningOf(cell)
		f := meaning.account
		if ofBusiness && meaning != usedColumn {
			f = meaning.business
		}
		v.signs.add(meaning.signs)
		isState := !ofBusiness && meaning.state.topic != topicNone
		if isState {
			r.keepState(v, cell, meaning)
		}
		switch earlier := v.cells[f]; {
		case f == fieldDerived, f == fieldUnknown && isState:
		case meaning.attribute != nil && !ofBusiness:
			v.attributeCells = append(v.attributeCells, attributeCell{cell, meaning.attribute})
		case f == fieldAdmin:
			v.adminCells = append(v.adminCells, cell)
		case f == fieldUnknown:
			r.drop(cell)
			if !ofBusiness && !meaning.ignored {
				r.inspect(v, cell, meaning, 0)
			}
		case cell.Missing && (f == fieldState || f == fieldUntil || f == fieldReview):
			row.Refuse("it ends before the column %s", cell.Name)
		case earlier.Name == "" || earlier.Null:
			v.cells[f] = cell
		case cell.Null || strings.EqualFold(cell.Text, earlier.Text):
		case f < firstHarmless:
			row.Refuse("%s and %s mean the same, but differ", earlier.Name, cell.Name)
		default:
			r.drop(cell)
		}
	}
	for _, actor := range v.actors { // who deleted it says nothing more, but only beside a column that says whether
		if !slices.ContainsFunc(v.states, func(cell stateCell) bool { return cell.state.topic == actor.state.topic }) {
			r.suspect(actor.Name, likeState)
		}
	}
	return v
}

// keepState sets aside a cell of a state column, if it holds what such a column should.
func (r *rowReader) keepState(v *values, cell source.Cell, meaning *column) {
	switch {
	case meaning.state.aspect == aspectActor:
		r.drop(cell)
		if !cell.Null {
			v.actors = append(v.actors, stateCell{cell, meaning})
		}
	case cell.Nested && meaning.account == fieldUnknown:
		r.suspect(cell.Name, likeState)
	default:
		v.states = append(v.states, stateCell{cell, meaning})
	}
}

// isGuarded reports a row with an apostrophe before every text, as some exports guard against formulas.
// One before the email alone may be part of it.
func isGuarded(email source.Cell, cells []source.Cell) bool {
	guarded := func(cell source.Cell) bool {
		return strings.HasPrefix(cell.Text, "'") && !strings.HasSuffix(cell.Text, "'")
	}
	return guarded(email) && !isFormula(email.Text[1:]) &&
		slices.ContainsFunc(cells, func(cell source.Cell) bool { return cell != email && guarded(cell) })
}

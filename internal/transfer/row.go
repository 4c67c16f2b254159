package transfer

import (
	"slices"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/store/mongo"
	"github.com/portero/portero/internal/transfer/dates"
	"github.com/portero/portero/internal/transfer/source"
)

// mostNames bounds what is remembered of a file whose every document has names of its own.
const mostNames = 200

// rowReader turns the records of one file into rows.
type rowReader struct {
	dates *dates.Reader
	// meanings remembers the names met so far, and dropped those whose values are not kept.
	meanings map[string]column
	dropped  []string
}

func (r *rowReader) meaning(name string) column {
	meaning, met := r.meanings[name]
	if !met {
		if meaning = columns[columnKey(name)]; len(r.meanings) < mostNames {
			r.meanings[name] = meaning
		}
	}
	return meaning
}

func (r *rowReader) read(record source.Record, row *account.ImportRow) {
	*row = account.ImportRow{Line: record.Line}
	if record.Problem != "" {
		row.Refuse("%s", record.Problem)
	}
	var hasEmail, hasCompany bool
	for _, cell := range record.Cells {
		meaning := r.meaning(cell.Name)
		hasEmail, hasCompany = hasEmail || meaning.account == fieldEmail, hasCompany || meaning.business == fieldCompany
	}
	row.BusinessOnly = hasCompany && !hasEmail
	v := r.values(record, row, row.BusinessOnly)
	if row.BusinessOnly {
		row.Business = v.business()
		return
	}
	v.account()
	if nested := v.word(fieldFactors); nested != "" {
		var readable bool
		if row.Factors, readable = account.ParseFactors(nested); !readable {
			row.Refuse("its factors are not as portero export writes them")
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

func (r *rowReader) values(record source.Record, row *account.ImportRow, ofBusiness bool) *values {
	v := &values{inTable: record.InTable, row: row, dates: r.dates}
	for _, cell := range record.Cells {
		meaning := r.meaning(cell.Name)
		f := meaning.account
		if ofBusiness {
			f = meaning.business
		}
		// A state's column decides, as an account may have stray fields of the other app.
		if meaning.layout != "" && (v.layout == "" || f == fieldState && meaning.layout == mongo.LayoutCoffePrice) {
			v.layout = meaning.layout
		}
		switch earlier := v.cells[f]; {
		case f == fieldDerived:
		case f == fieldUnknown:
			r.drop(cell)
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
	return v
}

func (r *rowReader) drop(cell source.Cell) {
	if (cell.Name != "" || !cell.Null) && len(r.dropped) < mostNames && !slices.Contains(r.dropped, cell.Name) {
		r.dropped = append(r.dropped, cell.Name)
	}
}

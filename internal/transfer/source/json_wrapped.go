package source

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// listNames are the fields in which a program wraps its list of documents.
var listNames = strings.Fields("users user accounts account items data records rows results")

// openJSON tells from the fields of the first object whether the documents are bare, wrapped or Django's.
func (f *File) openJSON(options Options) error {
	text := func() *bufio.Reader { return bufio.NewReaderSize(f.text(), 64<<10) }
	// An object that goes on past the limit is no document, so what it has shown by then decides.
	first := framer{text: bufio.NewReader(io.LimitReader(f.text(), maxRecordBytes)), line: 1}
	var names []string
	var isWrapper bool
	if c, err := first.next("[,"); err == nil && c == '{' {
		_ = first.members(func(name string, start byte) error { // any damage shows again when the file is read
			names = append(names, name)
			value, err := first.skipValue(start)
			isWrapper = isWrapper || start == '[' && slices.Contains(listNames, name) || name == "type" && value == "header"
			return err
		})
	}
	f.Format, f.hasTables = "JSON", true
	switch {
	case slices.Contains(names, "_id") || options.HeaderScore(names) > 0:
	case slices.Contains(names, "model") && slices.Contains(names, "fields"):
		f.Format, f.read = "dumpdata's JSON", func(wanted func(string) bool, visit func(Record) error) error {
			return eachModel(text(), wanted, visit)
		}
		return nil
	case isWrapper:
		if slices.Contains(names, "comment") && slices.Contains(names, "version") {
			f.Format = "phpMyAdmin's JSON"
		}
		f.read = func(wanted func(string) bool, visit func(Record) error) error {
			return (&wrappers{framer{text: text(), line: 1}, options, wanted, visit}).each()
		}
		return nil
	}
	f.hasTables, f.read = false, func(_ func(string) bool, visit func(Record) error) error { return eachDocument(text(), visit) }
	return nil
}

// eachModel reads Django's objects, each of which has a model, a pk and its fields.
func eachModel(text *bufio.Reader, wanted func(string) bool, visit func(Record) error) error {
	return eachDocument(text, func(object Record) error {
		record := Record{Line: object.Line, Problem: object.Problem}
		var fields string
		var key []Cell
		for _, cell := range object.Cells {
			switch cell.Name {
			case "model":
				record.Table = cell.Text
			case "fields":
				fields = cell.Text
			case "pk":
				cell.As = "id"
				key = append(key, cell)
			}
		}
		switch {
		case record.Table == "":
			record.Problem = cmp.Or(record.Problem, "it names no model")
		case !wanted(record.Table):
			return nil
		default:
			record.Cells, record.Problem = ObjectCells([]byte(fields))
			record.Cells = append(record.Cells, key...)
		}
		return visit(record)
	})
}

// wrappers streams the lists inside objects such as {"users": [...]}, which may be of any size.
type wrappers struct {
	framer
	options Options
	wanted  func(table string) bool
	visit   func(Record) error
}

func (w *wrappers) each() error {
	for inArray, count := false, 0; ; {
		c, err := w.next(",\x1a" + bom)
		switch {
		case errors.Is(err, io.EOF) && !inArray:
			return nil
		case err != nil:
		case c == '[' || c == ']':
			inArray = c == '['
		case c == '{' && inArray: // each may be another table, whose name comes only after its list
			count++
			err = w.wrapper(fmt.Sprint(" ", count))
		case c == '{':
			err = w.wrapper("")
		default:
			err = errMalformed
		}
		switch {
		case errors.Is(err, io.EOF):
			return w.visit(Record{Line: w.line, Problem: "the file ends inside its list, so it may have been cut short"})
		case errors.Is(err, errMalformed):
			return w.malformed()
		case err != nil:
			return err
		}
	}
}

// wrapper names its list after Keycloak's realm or phpMyAdmin's table, if that comes before it.
func (w *wrappers) wrapper(place string) error {
	var title string
	var isTable bool
	return w.members(func(name string, start byte) error {
		if start == '[' && slices.Contains(listNames, name) {
			return w.list(cmp.Or(title, name+place))
		}
		value, err := w.skipValue(start)
		switch isTable = isTable || name == "type" && value == "table"; {
		case name == "realm" || name == "name" && isTable:
			title = value
		case err == nil && w.options.HeaderScore([]string{name}) > 0:
			return w.visit(Record{Line: w.line, Problem: "it is outside the file's list of accounts"})
		}
		return err
	})
}

func (w *wrappers) list(table string) error {
	for {
		c, err := w.next(",")
		if err != nil || c == ']' {
			return err
		}
		record := Record{Line: w.line, Table: table, Problem: "it is not a JSON object"}
		if c == '{' {
			record.Problem, err = w.document()
		} else {
			_, err = w.skipValue(c)
		}
		if err != nil {
			return err
		}
		if !w.wanted(table) {
			continue
		}
		if record.Problem == "" {
			record.Cells, record.Problem = ObjectCells(w.body)
		}
		if err := w.visit(record); err != nil {
			return err
		}
	}
}

package source

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"
)

// mostColumns is Excel's own limit.
const mostColumns = 16384

// sheet streams the rows of a worksheet.
type sheet struct {
	book *workbook
	part xmlPart
	// wanted, if set, ends the sheet once it is false.
	wanted  func() bool
	line    int
	cells   []string
	failure error
}

func (b *workbook) withSheet(name string, read func(*sheet) error) error {
	return b.withPart(name, func(part xmlPart) error { return read(&sheet{book: b, part: part, cells: []string{}}) })
}

func (s *sheet) err() error { return s.failure }

func (s *sheet) next() (int, []string) {
	s.part.renew()
	for size := 0; s.failure == nil && (s.wanted == nil || s.wanted()); {
		token, err := s.part.RawToken()
		switch token := token.(type) {
		case xml.StartElement:
			switch token.Name.Local {
			case "row":
				number, _ := strconv.Atoi(attribute(token, "r")) // it may be left out
				s.line, s.cells = max(number, s.line+1), s.cells[:0]
			case "c":
				if err = s.cell(token); err == nil {
					size += len(s.cells[len(s.cells)-1])
				}
			}
		case xml.EndElement:
			switch token.Name.Local {
			case "row":
				if s.book.spent > s.book.budget {
					s.failure = errBomb
					return 0, nil
				}
				return s.line, s.cells
			case "worksheet", "chartsheet":
				return 0, s.end()
			}
		}
		if size > maxRecordBytes { // a shared string may be named any number of times
			s.failure = fmt.Errorf("row %d is larger than %d MiB", s.line, maxRecordBytes>>20)
		} else if err != nil {
			s.failure = s.part.failure(err)
		}
	}
	return 0, nil
}

// end reads what is left of the part, which is when its checksum is compared.
func (s *sheet) end() []string {
	if _, err := io.Copy(io.Discard, s.part.limit); err != nil {
		s.failure = s.part.failure(err)
	}
	return nil
}

func attribute(element xml.StartElement, name string) string {
	for _, attr := range element.Attr {
		if attr.Name.Local == name {
			return attr.Value
		}
	}
	return ""
}

// cell adds a cell to the row, after the empty ones that the sheet has left out.
func (s *sheet) cell(start xml.StartElement) error {
	column := 0
	for _, letter := range strings.TrimRight(attribute(start, "r"), "0123456789") {
		column = min(column*26+max(int(letter-'A'), 0)+1, mostColumns+1)
	}
	if column == 0 {
		column = len(s.cells) + 1
	}
	if column <= len(s.cells) || column > mostColumns {
		return errors.New("its cells are out of order")
	}
	text, err := s.part.content("c")
	if err == nil && text != "" {
		text, err = s.book.value(text, attribute(start, "t"), attribute(start, "s"))
	}
	s.cells = append(append(s.cells, make([]string, column-1-len(s.cells))...), strings.TrimFunc(text, isPadding))
	return err
}

// value spells what a cell stores as a CSV file would have it.
func (b *workbook) value(stored, kind, style string) (string, error) {
	switch kind {
	case "s":
		i, err := strconv.Atoi(stored)
		if err != nil || i < 0 || i >= len(b.ends) {
			return "", errors.New("a cell names a text that it lacks")
		}
		text := b.texts[:b.ends[i]]
		if i > 0 {
			text = text[b.ends[i-1]:]
		}
		b.spent += uint64(len(text))
		return string(text), nil
	case "b":
		return strconv.FormatBool(stored == "1" || stored == "true"), nil
	case "", "n":
		if number, err := strconv.ParseFloat(stored, 64); err == nil {
			i, _ := strconv.Atoi(style)
			return b.number(number, i >= 0 && i < len(b.dateStyles) && b.dateStyles[i]), nil
		}
	}
	return stored, nil
}

func (b *workbook) number(value float64, isDate bool) string {
	const lastDay, exactDigits = 2958466, 1e15
	switch {
	case isDate && value >= 1 && value < lastDay:
		origin, layout := time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC), time.DateTime+".999"
		if b.from1904 {
			origin = time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC)
		}
		if value == math.Trunc(value) {
			layout = time.DateOnly
		}
		return time.UnixMilli(origin.UnixMilli() + int64(math.Round(value*86_400_000))).UTC().Format(layout)
	case math.Abs(value) >= exactDigits: // the exponent shows the next step that its last digits are lost
		return strconv.FormatFloat(value, 'E', -1, 64)
	}
	return strconv.FormatFloat(value, 'f', -1, 64)
}

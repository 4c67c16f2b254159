package source

import (
	"archive/zip"
	"bufio"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A workbook is read with archive/zip and encoding/xml alone: excelize builds over a megabyte of tables at every start
// of the program, the server's included.

const (
	zipSignature = "PK\x03\x04"
	// mostSharedBytes bounds the texts of a workbook, which its sheets name by number and which so must be in memory.
	mostSharedBytes = 256 << 20
	mostSheets      = 1000
)

var errNoWorkbook = errors.New("it is a ZIP archive, or a spreadsheet that is not .xlsx; unpack it, or save it as CSV")

type workbook struct {
	parts map[string]*zip.File
	// texts are the shared strings, one after another, and ends says where each ends.
	texts []byte
	ends  []uint32
	// dateStyles says of each style whether it shows a number as a date.
	dateStyles []bool
	from1904   bool
	// budget is what the parts have left of the size that the file may unpack to. A shared string counts each time
	// that a cell names it, and spent is their sum in this reading.
	budget, spent uint64
}

func (f *File) openWorkbook(options Options) error {
	archive, err := zip.NewReader(f.content, f.content.Size())
	if err != nil {
		return errNoWorkbook
	}
	book, left := &workbook{parts: map[string]*zip.File{}}, uint64(maxRecordBytes+mostRatio*f.content.Size())
	for _, part := range archive.File { // archive/zip holds each part to the size that it states
		if part.UncompressedSize64 > left {
			return errBomb
		}
		book.parts[strings.ToLower(part.Name)], left = part, left-part.UncompressedSize64
	}
	if book.budget = left; book.parts["xl/workbook.xml"] == nil {
		return errNoWorkbook
	}
	names, paths, err := book.index()
	if err != nil {
		return err
	}
	tables := map[string]*table{}
	for i, name := range names {
		err = book.withSheet(paths[i], func(rows *sheet) error {
			if tables[name], _ = findHeader(rows, options); tables[name] != nil {
				tables[name].name = name
			}
			return rows.err()
		})
		if err != nil {
			return err
		}
	}
	if !slices.ContainsFunc(names, func(name string) bool { return tables[name] != nil }) {
		return errors.New("no sheet has a header that names an email column")
	}
	f.Format, f.hasTables = "an Excel workbook", true
	f.read = func(wanted func(string) bool, visit func(Record) error) (err error) {
		book.spent = 0
		for i, name := range names {
			if tables[name] != nil && err == nil {
				err = book.withSheet(paths[i], func(rows *sheet) error {
					rows.wanted = func() bool { return wanted(name) }
					return tables[name].each(rows, visit)
				})
			}
		}
		return err
	}
	return nil
}

// index reads what all sheets share, and returns their names and paths.
func (b *workbook) index() (names, paths []string, err error) {
	var book struct {
		Properties struct {
			From1904 bool `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Sheets []struct {
			Name string `xml:"name,attr"`
			ID   string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	var links struct {
		All []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:"Type,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	if err := errors.Join(b.decode("xl/workbook.xml", &book), b.decode("xl/_rels/workbook.xml.rels", &links)); err != nil {
		return nil, nil, err
	}
	if len(book.Sheets) > mostSheets {
		return nil, nil, fmt.Errorf("it has more than %d sheets", mostSheets)
	}
	targets := map[string]string{} // by id and by type
	for _, link := range links.All {
		target, absolute := strings.CutPrefix(link.Target, "/")
		if !absolute {
			target = path.Join("xl", target)
		}
		targets[link.ID], targets["/"+path.Base(link.Type)] = target, target
	}
	for _, sheet := range book.Sheets {
		if !slices.Contains(paths, targets[sheet.ID]) && !slices.Contains(names, sheet.Name) && sheet.Name != "" {
			names, paths = append(names, sheet.Name), append(paths, targets[sheet.ID])
		}
	}
	b.from1904 = book.Properties.From1904
	return names, paths, errors.Join(b.readStyles(targets["/styles"]), b.readTexts(targets["/sharedStrings"]))
}

// xmlPart is an XML file of the workbook. It fails once one item, which ends at a call of renew, is too large to hold.
type xmlPart struct {
	*xml.Decoder
	limit *io.LimitedReader
}

func (p xmlPart) renew() { p.limit.N = maxRecordBytes }

func (p xmlPart) failure(err error) error {
	if p.limit.N <= 0 {
		return fmt.Errorf("it is a workbook with a row or a text of more than %d MiB", maxRecordBytes>>20)
	}
	return fmt.Errorf("it is a damaged workbook: %w", err)
}

func (b *workbook) withPart(name string, read func(xmlPart) error) error {
	part := b.parts[strings.ToLower(name)]
	if part == nil {
		return fmt.Errorf("it is a damaged workbook: it lacks %.64q", name)
	}
	content, err := part.Open()
	if err != nil {
		return fmt.Errorf("it is a damaged workbook: %w", err)
	}
	defer content.Close()
	limit := &io.LimitedReader{R: content, N: maxRecordBytes}
	return read(xmlPart{xml.NewDecoder(bufio.NewReaderSize(limit, 64<<10)), limit})
}

func (b *workbook) decode(name string, into any) error {
	return b.withPart(name, func(part xmlPart) error {
		if err := part.Decode(into); err != nil {
			return part.failure(err)
		}
		return nil
	})
}

var (
	// formatLiterals are the parts of a number format that are no codes.
	formatLiterals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].`)
	builtInDates   = regexp.MustCompile(`^(1[4-7]|22|2[7-9]|3[0-6]|5[0-8])$`)
)

func (b *workbook) readStyles(name string) error {
	if name == "" {
		return nil
	}
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Formats []format `xml:"numFmts>numFmt"`
		Styles  []format `xml:"cellXfs>xf"`
	}
	err := b.decode(name, &styles)
	isDate := map[int]bool{}
	for _, own := range styles.Formats {
		isDate[own.ID] = strings.ContainsAny(formatLiterals.ReplaceAllString(own.Code, ""), "dyDY")
	}
	for _, style := range styles.Styles {
		b.dateStyles = append(b.dateStyles, isDate[style.ID] || builtInDates.MatchString(strconv.Itoa(style.ID)))
	}
	return err
}

func (b *workbook) readTexts(name string) error {
	if name == "" {
		return nil
	}
	return b.withPart(name, func(part xmlPart) error {
		for {
			token, err := part.RawToken()
			if start, ok := token.(xml.StartElement); ok && start.Name.Local == "si" {
				var text string
				text, err = part.content("si")
				b.texts = append(b.texts, text...)
				b.ends = append(b.ends, uint32(len(b.texts)))
				part.renew()
			}
			switch {
			case errors.Is(err, io.EOF) && part.limit.N > 0:
				return nil
			case err != nil:
				return part.failure(err)
			case len(b.texts)+4*len(b.ends) > mostSharedBytes:
				return fmt.Errorf("it is a workbook with more than %d MiB of text; save it as CSV", mostSharedBytes>>20)
			}
		}
	})
}

var escapedCharacter = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

// content reads on to the end of a cell or a shared string, and returns its value or the runs of its text.
func (p xmlPart) content(element string) (string, error) {
	var text strings.Builder
	var inValue, inPronunciation bool
	for {
		token, err := p.RawToken()
		if err != nil {
			return "", io.ErrUnexpectedEOF
		}
		switch token := token.(type) {
		case xml.StartElement:
			inValue, inPronunciation = token.Name.Local == "v" || token.Name.Local == "t", inPronunciation || token.Name.Local == "rPh"
		case xml.CharData:
			if inValue && !inPronunciation {
				text.Write(token)
			}
		case xml.EndElement:
			if inValue, inPronunciation = false, inPronunciation && token.Name.Local != "rPh"; token.Name.Local != element {
				continue
			}
			return escapedCharacter.ReplaceAllStringFunc(text.String(), func(escape string) string {
				code, _ := strconv.ParseUint(escape[2:6], 16, 16)
				return string(rune(code))
			}), nil
		}
	}
}

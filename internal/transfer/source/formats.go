package source

import (
	"bytes"
	"errors"
	"regexp"
)

const (
	unpack      = "it is compressed or an archive; unpack it first"
	mongoexport = "restore it with mongorestore, and export the collection with mongoexport"
	exportTable = "load it into a database, and export the table of accounts as CSV or TSV"
)

// signatures are how files that are not text begin.
var signatures = map[string]string{
	zipSignature:         unpack,
	"\xd0\xcf\x11\xe0":   "it is an old or encrypted Excel workbook; save it as CSV or as .xlsx",
	gzipSignature:        unpack,
	"BZh91AY&SY":         unpack,
	"\xfd7zXZ\x00":       unpack,
	"\x28\xb5\x2f\xfd":   unpack,
	"7z\xbc\xaf\x27\x1c": unpack,
	"Rar!\x1a\x07":       unpack,
	"%PDF-":              "it is a PDF; export the accounts as CSV or JSON",
	"PAR1\x15":           "it is a Parquet file; convert it to CSV or JSON",
	"PGDMP":              "it is an archive from pg_dump; " + exportTable,
	"\x6d\xe2\x99\x81":   "it is an archive from mongodump; " + mongoexport,
	"SQLite format 3": "it is an SQLite database; export its table of accounts as CSV, " +
		"or to restore a backup, copy it to portero.db in an empty DATA_DIR",
}

// refuseBinary names the format of a file that is not text, from its first bytes.
func refuseBinary(start []byte) error {
	for signature, problem := range signatures {
		if bytes.HasPrefix(start, []byte(signature)) {
			return errors.New(problem)
		}
	}
	const tarSignatureAt = 257
	if rest := start[min(len(start), tarSignatureAt):]; bytes.HasPrefix(rest, []byte("ustar\x00")) || bytes.HasPrefix(rest, []byte("ustar  \x00")) {
		return errors.New("it is a tar archive; unpack it first")
	}
	return nil
}

var errSQLDump = errors.New("it is an SQL dump; " + exportTable + ". Or, for one from mysqldump or phpMyAdmin, name that table with --table")

var (
	sqlStatement = regexp.MustCompile(`(?im)(?:^|;|\*/)[ \t]*(?:` +
		`(?:insert|replace)(?:\s+(?:ignore|delayed|low_priority|or\s+\w+))*(?:\s+into\b|\s+\[)|` +
		`create\s+(?:\w+\s+)?table\s+(?:if\s+not\s+exists\s+)?\S+\s*\(|drop\s+table\s+if\s+exists\b|copy\s.*\sfrom\s+stdin|` +
		`pragma\s+\w+\s*=|/\*M?!\d{5}|--\s*(?:phpMyAdmin SQL|MySQL|MariaDB|PostgreSQL database(?: cluster)?) dump)`)
	html      = regexp.MustCompile(`(?i)<(?:!doctype html|html|table|body)[\s>]`)
	markup    = regexp.MustCompile(`(?s)^\s*<(?:[?!]|[\pL_].*(?:</|/>))`)
	yamlLine  = regexp.MustCompile(`(?m)^ *(?:- +)?[\w"'.-]+:(?: |$)`)
	yamlStart = regexp.MustCompile(`^(?:\s|#.*\n)*(?:---|%YAML|-\n|(?:- +)?[\w"'.-]+:\s)`)
)

// refuseOtherText names a format in which a line can pass for a header. found is the table that it would be read as, if any.
func refuseOtherText(head []byte, found *table) error {
	// What follows a header is data, in which anything may be written.
	preamble, header := head, []byte(nil)
	if found != nil && found.headerless {
		preamble = nil
	} else if found != nil {
		lines := bytes.SplitAfterN(head, []byte("\n"), found.headerLine+1)[:found.headerLine]
		preamble, header = bytes.Join(lines, nil), lines[len(lines)-1]
	}
	switch isMarkup := markup.Match(head); {
	case isMarkup && html.Match(head):
		return errors.New("it is HTML; export the accounts as CSV or JSON")
	case isMarkup:
		return errors.New("it is XML; export the accounts as CSV or JSON")
	case sqlStatement.Match(preamble):
		return errSQLDump
	case found == nil && hasJSONLine.Match(head), found != nil && !yamlLine.Match(header):
		return nil
	case yamlStart.Match(head) && len(yamlLine.FindAllIndex(head, 2)) == 2:
		return errors.New("it is YAML; convert it to JSON")
	}
	return nil
}

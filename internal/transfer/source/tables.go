package source

import (
	"fmt"
	"slices"
	"strings"
)

const (
	// sampleRecords of each table show its columns, since not every document has them all.
	sampleRecords = 100
	mostTables    = 10_000
)

// sample is what the first records of a table hold.
type sample struct {
	records               int
	hasEmail, hasPassword bool
}

// chooseTable finds the table of accounts in a file that can have several. It never reads two as one.
func (f *File) chooseTable(options Options) error {
	if !f.hasTables {
		if options.Table != "" {
			return fmt.Errorf("it is %s, which has no tables for --table to choose from", f.Format)
		}
		return nil
	}
	names, samples, err := f.sampleTables(options)
	if err != nil {
		return err
	}
	keep := func(from []string, wanted func(name string) bool) []string {
		return slices.DeleteFunc(slices.Clone(from), func(name string) bool { return !wanted(name) })
	}
	chosen := keep(names, func(name string) bool { return samples[name].hasEmail })
	if options.Table != "" {
		chosen = keep(names, func(name string) bool { return strings.EqualFold(name, options.Table) })
	} else if narrower := keep(chosen, func(name string) bool { return samples[name].hasPassword }); len(narrower) > 0 {
		chosen = narrower
	}
	switch {
	case len(chosen) == 1:
		f.Table = chosen[0]
	case len(chosen) > 1:
		return fmt.Errorf("it has accounts in %s; choose one with --table", Quoted(chosen))
	case options.Table != "":
		return fmt.Errorf("it has no rows in %q; those with rows are: %s", options.Table, Quoted(names))
	case len(names) > 0:
		f.Table = names[0] // for the caller to find that it has no emails
	}
	f.OtherTables = keep(names, func(name string) bool { return name != f.Table })
	return nil
}

func (f *File) sampleTables(options Options) (names []string, samples map[string]sample, err error) {
	samples = map[string]sample{}
	err = f.read(func(table string) bool { return samples[table].records < sampleRecords }, func(record Record) error {
		if record.Table == "" {
			return nil
		}
		seen, known := samples[record.Table]
		if !known {
			names = append(names, record.Table)
		}
		columns := make([]string, len(record.Cells))
		for i, cell := range record.Cells {
			columns[i] = cell.Name
		}
		samples[record.Table] = sample{
			seen.records + 1, seen.hasEmail || options.HeaderScore(columns) > 0, seen.hasPassword || slices.ContainsFunc(columns, options.IsPassword),
		}
		if len(names) > mostTables {
			return fmt.Errorf("it has more than %d tables", mostTables)
		}
		return nil
	})
	return names, samples, err
}

// Quoted lists the first names of tables for a message.
func Quoted(names []string) string {
	const most = 20
	var list []string
	for _, name := range names[:min(len(names), most)] {
		list = append(list, fmt.Sprintf("%.64q", name))
	}
	if len(names) > most {
		list = append(list, fmt.Sprint("and ", len(names)-most, " more"))
	}
	return strings.Join(list, ", ")
}

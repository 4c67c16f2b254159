package mail

import (
	"cmp"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/locale"
)

//go:embed templates
var embedded embed.FS

var (
	builtInFiles, _  = fs.Sub(embedded, "templates") // fails only on an invalid path
	builtInLanguages = []string{"en", "es"}
	// builtIn waits for the first mail, so that it costs a start nothing.
	builtIn = sync.OnceValue(func() folder {
		read, err := readFolder(builtInFiles, "")
		if err != nil {
			panic(err)
		}
		for _, pieces := range read {
			for _, piece := range pieces {
				piece.builtIn = true
			}
		}
		return read
	})
)

// TemplateOptions says how mail looks. All may be empty.
type TemplateOptions struct {
	// Folder overrides the built-in templates, and adds languages.
	Folder string
	// Language stands in for one that is unknown, and supplies the phrases that an added one lacks.
	Language string
	// AppName is the name in samples. A real mail brings its own.
	AppName string
	LogoURL string
	// Color is #rrggbb.
	Color string
}

// Templates words and lays out mail.
type Templates struct {
	options TemplateOptions
	colors  palette
	// own has what the operator's folder changes or adds.
	own       folder
	languages []string
	choice    locale.Languages
	usual     string
}

// LoadTemplates reads the folder, if there is one, and tries every kind of mail in every language.
// Its error has a line for each mistake.
func LoadTemplates(options TemplateOptions) (*Templates, error) {
	if options.Folder == "" {
		return newTemplates(options, nil), nil
	}
	if info, err := os.Stat(options.Folder); err != nil || !info.IsDir() {
		return nil, fmt.Errorf("%s is not a folder that can be read; make one with: portero mail templates %[1]s", options.Folder)
	}
	own, err := readFolder(os.DirFS(options.Folder), options.Folder)
	if err != nil {
		return nil, err
	}
	// What was written out and left alone must not outrank a dialect's subject, or a change for all languages.
	for language, pieces := range own {
		maps.DeleteFunc(pieces, func(name string, p *piece) bool {
			original := builtIn()[language][name]
			return original != nil && original.text == p.text
		})
	}
	t := newTemplates(options, own)
	if err := t.tryAll(); err != nil {
		return nil, err
	}
	return t, nil
}

func newTemplates(options TemplateOptions, own folder) *Templates {
	t := &Templates{options: options, colors: paletteOf(options.Color), own: own, languages: slices.Clone(builtInLanguages)}
	for _, language := range slices.Sorted(maps.Keys(own)) {
		if language != allLanguages && language != pagesFolder && !slices.Contains(t.languages, language) {
			t.languages = append(t.languages, language)
		}
	}
	t.choice = locale.New(t.languages)
	usual, _ := t.Language(options.Language)
	t.usual = cmp.Or(usual, "en")
	return t
}

// Reload returns the templates as the folder has them now.
func (t *Templates) Reload() (*Templates, error) { return LoadTemplates(t.options) }

// Languages returns the tags of the languages that mail is written in.
func (t *Templates) Languages() []string { return slices.Clone(t.languages) }

// UsualLanguage is the one for a reader whose own is unknown.
func (t *Templates) UsualLanguage() string { return t.usual }

// Language returns the one of Languages that is nearest to a tag: es for es_MX, and nb for no.
func (t *Templates) Language(tag string) (string, bool) {
	chosen := t.choice.Choose(strings.ReplaceAll(tag, "_", "-"))
	return chosen, chosen != ""
}

// Sample returns a mail of one of Kinds, with made-up facts. An empty language is the usual one.
func (t *Templates) Sample(kind, language, to string, now time.Time) (Message, error) {
	mail := account.Mail{Kind: account.MailKind(kind)}
	if i := kindIndex(kind); i >= 0 {
		mail = t.addressed(samples[i], language, to)
	}
	return t.compose(mail, now)
}

func (t *Templates) addressed(sample account.Mail, language, to string) account.Mail {
	sample.Brand, sample.Language, sample.To = t.options.AppName, language, to
	if sample.Kind != TestKind {
		sample.Name = "Ana"
	}
	return sample
}

// tryAll reports the first mistake that it meets at each place.
func (t *Templates) tryAll() error {
	var mistakes []error
	reported := map[string]bool{}
	report := func(_ any, err error) {
		if err == nil {
			return
		}
		if place, _, _ := strings.Cut(err.Error(), ": "); !reported[place] {
			reported[place], mistakes = true, append(mistakes, err)
		}
	}
	for _, language := range t.languages {
		for _, sample := range samples {
			for _, mail := range variants(t.addressed(sample, language, "ana@example.com")) {
				report(t.compose(mail, time.Time{}))
			}
		}
		for _, name := range pagePhrases() {
			for _, mixed := range []bool{false, true} {
				report(t.PagePhrase(language, name, PageFacts{AppName: t.options.AppName, MinLength: 10, Mixed: mixed}))
			}
		}
	}
	return errors.Join(mistakes...)
}

// file returns the first of the named bodies or layouts. One language never borrows another's.
func (t *Templates) file(language string, names ...string) *piece {
	for _, name := range names {
		if own := t.own.find(language, name); own != nil {
			return own
		}
	}
	return builtIn().find(allLanguages, names[len(names)-1])
}

// phrase returns nil for one that a mail does without, such as a closing.
func (t *Templates) phrase(language, name string) *piece {
	for _, language := range []string{language, t.usual, "en"} {
		if found := cmp.Or(t.own.find(language, name), builtIn().find(language, name)); found != nil {
			return found
		}
		if base, _, _ := strings.Cut(language, "-"); slices.Contains(builtInLanguages, base) {
			break // it is complete
		}
	}
	return nil
}

// lineage returns a language's tag and those of its parents: pt-BR, pt.
func lineage(tag string) []string {
	var tags []string
	for ; tag != ""; tag = tag[:max(strings.LastIndex(tag, "-"), 0)] {
		tags = append(tags, tag)
	}
	return tags
}

package mail

import (
	"fmt"
	"io/fs"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// pagePrefix starts the phrases of the pages. They are translated with the mail.
const pagePrefix = "page."

// pagePhrases are those that English has.
var pagePhrases = sync.OnceValue(func() (names []string) {
	text, _ := fs.ReadFile(builtInFiles, "en/"+wordingFile) // it is embedded
	for _, found := range regexp.MustCompile(`(?m)^page\.(\w+)`).FindAllSubmatch(text, -1) {
		names = append(names, string(found[1]))
	}
	return names
})

// PageFacts are what a page's phrase can use.
type PageFacts struct {
	AppName string
	// MinLength and Mixed are the rule for a new password.
	MinLength int
	Mixed     bool
	// Value is the email address, name or number that a phrase is about, if any.
	Value string
}

// PagePhrase words one in one of Languages, as plain text. If it fails, it keeps its built-in English.
func (t *Templates) PagePhrase(language, name string, facts PageFacts) (string, error) {
	english := builtIn().find("en", pagePrefix+name)
	if english == nil {
		return name, fmt.Errorf("the pages have no phrase %q", name)
	}
	text, err := t.phrase(language, pagePrefix+name).render(facts)
	if strings.TrimSpace(text) == "" {
		text, _ = english.render(facts)
	}
	return text, err
}

// PageFiles calls found with each of the operator's files for the pages.
func (t *Templates) PageFiles(found func(name, path, text string)) {
	for name, file := range t.own[pagesFolder] {
		found(name, file.file, file.text)
	}
}

// OwnLanguages are the usual language, and those that have a folder of the operator's.
func (t *Templates) OwnLanguages() []string {
	return slices.DeleteFunc(t.Languages(), func(language string) bool { return language != t.usual && t.own[language] == nil })
}

// ButtonTextColor is readable on the app's colour.
func (t *Templates) ButtonTextColor() string { return t.colors.ButtonTextColor }

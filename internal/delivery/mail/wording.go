package mail

import (
	"errors"
	"slices"
	"strings"
)

var (
	sharedPhrases = []string{"greeting", "reason_label", "link_help", "code_terms", "link_terms"}
	unitPhrases   = []string{"seconds", "minutes", "hours", "days"}
	// kindPhrases follow a kind and a dot.
	kindPhrases = []string{"subject", "lead", "button", "closing"}
)

// parseWording reads lines of the form "name = template".
func parseWording(file source) ([]*piece, error) {
	var phrases []*piece
	var mistakes []error
	for i, line := range strings.Split(file.text, "\n") {
		if line = strings.TrimSpace(line); line == "" || strings.HasPrefix(line, "#") {
			continue
		}
		phrase, err := parsePhrase(source{file: file.file, line: i + 1, text: line})
		if err != nil {
			mistakes = append(mistakes, err)
			if len(mistakes) == 10 {
				break
			}
			continue
		}
		phrases = append(phrases, phrase)
	}
	return phrases, errors.Join(mistakes...)
}

func parsePhrase(line source) (*piece, error) {
	at := strings.IndexAny(line.text, "=:")
	if at < 0 {
		return nil, line.errorAt(1, `is not of the form "welcome.subject = Some text", on one line`)
	}
	phrase := &piece{source: line, name: plainName(line.text[:at])}
	phrase.text = strings.TrimSpace(line.text[at+1:])
	switch kind, part, ofKind := strings.Cut(phrase.name, "."); {
	case slices.Contains(unitPhrases, phrase.name):
		return phrase, phrase.compile(false, amount{})
	case strings.HasPrefix(phrase.name, pagePrefix) && slices.Contains(pagePhrases(), part):
		return phrase, phrase.compile(false, PageFacts{})
	case strings.HasPrefix(phrase.name, pagePrefix):
		return nil, line.errorAt(1, "%q is not a phrase of the pages. To see them all, run: portero mail templates DIR", part)
	case ofKind && kindIndex(kind) < 0:
		return nil, line.errorAt(1, "%q is not a kind of mail. There are %s", kind, strings.Join(Kinds(), ", "))
	case ofKind && !slices.Contains(kindPhrases, part):
		return nil, line.errorAt(1, "%q is not a phrase of a mail. There are %s", part, strings.Join(kindPhrases, ", "))
	case !ofKind && !slices.Contains(sharedPhrases, phrase.name):
		return nil, line.errorAt(1, "%q is not a phrase. There are %s, and those of a kind, such as welcome.subject",
			phrase.name, strings.Join(slices.Concat(sharedPhrases, unitPhrases), ", "))
	}
	return phrase, phrase.compile(false, facts{})
}

package source

import (
	"errors"
	"fmt"
	"strings"
)

var errMalformed = errors.New("malformed JSON")

func (f *framer) malformed() error { return fmt.Errorf("its JSON is damaged at line %d", f.line) }

// next returns the first byte that is neither white space nor one of skipped.
func (f *framer) next(skipped string) (byte, error) {
	for {
		c, err := f.text.ReadByte()
		if c == '\n' {
			f.line++
		} else if err != nil || c != ' ' && c != '\t' && strings.IndexByte(skipped, c) < 0 {
			return c, err
		}
	}
}

// members reads on from an opening brace. visit gets each name and the first byte of its value, and reads the rest.
func (f *framer) members(visit func(name string, start byte) error) error {
	for {
		c, err := f.next(",")
		if err != nil || c == '}' {
			return err
		} else if c != '"' {
			return errMalformed
		}
		name, err := f.skipString()
		if err == nil {
			c, err = f.next(":")
		}
		if err == nil {
			err = visit(name, c)
		}
		if err != nil {
			return err
		}
	}
}

// skipString reads on from an opening quote, and returns the start of the text with its escapes as they are.
func (f *framer) skipString() (string, error) {
	const kept = 200
	f.body = f.body[:0]
	for escaped := false; ; {
		c, err := f.text.ReadByte()
		switch {
		case err != nil || c == '"' && !escaped:
			return string(f.body), err
		case c == '\n':
			return "", errMalformed
		case len(f.body) < kept:
			f.body = append(f.body, c)
		}
		escaped = c == '\\' && !escaped
	}
}

// skipValue reads on from a value's first byte, without holding the value. It returns the start of a string.
func (f *framer) skipValue(start byte) (text string, err error) {
	switch start {
	case '"':
		return f.skipString()
	case '}', ']':
		return "", errMalformed
	case '{', '[':
		for depth := 1; depth > 0 && err == nil; {
			var c byte
			switch c, err = f.next(""); c {
			case '"':
				_, err = f.skipString()
			case '{', '[':
				depth++
			case '}', ']':
				depth--
			}
		}
		return "", err
	}
	for {
		c, err := f.text.ReadByte()
		if err != nil {
			return "", err
		}
		if strings.IndexByte(",]} \t\n", c) >= 0 {
			return "", f.text.UnreadByte()
		}
	}
}

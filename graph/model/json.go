package model

import (
	"encoding/json"
	"io"
)

// JSON is the text of any JSON value.
type JSON string

// MarshalGQL writes the value itself, not a string that holds it.
func (j JSON) MarshalGQL(w io.Writer) { _, _ = io.WriteString(w, string(j)) }

// UnmarshalGQL takes a value, or a string that holds one.
func (j *JSON) UnmarshalGQL(value any) error {
	if text, ok := value.(string); ok {
		*j = JSON(text)
		return nil
	}
	text, err := json.Marshal(value)
	*j = JSON(text)
	return err
}

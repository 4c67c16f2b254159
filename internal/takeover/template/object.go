package template

import (
	"bytes"
	"encoding/json"
	"strings"
)

// Object is a JSON object that keeps the order of its keys.
type Object []Field

// Field is one key of an Object.
type Field struct {
	Key   string
	Value any
}

// Set adds a key, or replaces its value.
func (o *Object) Set(key string, value any) {
	for i := range *o {
		if (*o)[i].Key == key {
			(*o)[i].Value = value
			return
		}
	}
	*o = append(*o, Field{key, value})
}

// Get returns the value of a key.
func (o Object) Get(key string) (value any, present bool) {
	for _, field := range o {
		if field.Key == key {
			return field.Value, true
		}
	}
	return nil, false
}

// MarshalJSON writes the keys in their order.
func (o Object) MarshalJSON() ([]byte, error) {
	text := append(make([]byte, 0, 256), '{')
	for i, field := range o {
		key, _ := json.Marshal(field.Key) // any string can be written
		value, err := json.Marshal(field.Value)
		if err != nil {
			return nil, err
		}
		if i > 0 {
			text = append(text, ',')
		}
		text = append(append(append(text, key...), ':'), value...)
	}
	return append(text, '}'), nil
}

// ObjectOf returns the fields of an Object or of an object in JSON, and none for any other value.
func ObjectOf(value any) Object {
	raw, isJSON := value.(json.RawMessage)
	if !isJSON {
		object, _ := value.(Object)
		return object
	}
	var object Object
	decoder := json.NewDecoder(bytes.NewReader(raw))
	if opening, _ := decoder.Token(); opening != json.Delim('{') {
		return nil
	}
	for decoder.More() {
		var value json.RawMessage
		key, err := decoder.Token()
		if err != nil || decoder.Decode(&value) != nil {
			return nil
		}
		object = append(object, Field{AsText(key), value})
	}
	return object
}

// AsText returns a string as it is, null as nothing, a list with commas as JavaScript does, and any other value as JSON.
func AsText(value any) (text string) {
	switch value := value.(type) {
	case string:
		return value
	case []any:
		items := make([]string, len(value))
		for i, item := range value {
			items[i] = AsText(item)
		}
		return strings.Join(items, ",")
	}
	encoded, _ := json.Marshal(value) // values are made of JSON's types
	if json.Unmarshal(encoded, &text) == nil {
		return text
	}
	return string(encoded)
}

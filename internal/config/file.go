package config

import (
	_ "embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/portero/portero/internal/config/yamlfile"
)

// FileName is the file of the settings that have structure, unless PORTERO_CONFIG names another.
const FileName = "portero.yaml"

const fileSetting = "PORTERO_CONFIG"

// FileSchema is the JSON Schema of that file, for editors.
//
//go:embed portero.schema.json
var FileSchema string

// findFile sets PORTERO_CONFIG if it is unset and the file is in folder.
func findFile(env map[string]string, folder string) {
	path := filepath.Join(folder, FileName)
	if _, err := os.Lstat(path); err == nil && strings.Trim(env[fileSetting], " \t\"'") == "" {
		env[fileSetting] = path
	}
}

// openFile returns the sections of the file, if there is one. finish reports their problems, once they have been read.
func openFile(r *reader) (sections map[string]yamlfile.Value, finish func()) {
	path := r.text(fileSetting)
	if path == "" {
		return nil, func() {}
	}
	text, err := ReadText(path, yamlfile.MaxBytes)
	if err != nil {
		if failure, ok := errors.AsType[*fs.PathError](err); ok {
			err = fmt.Errorf("cannot be read (%w); see %s", failure.Err, fileSetting)
		}
		return nil, func() { r.problems = append(r.problems, fmt.Errorf("%s: %w", path, err)) }
	}
	file := yamlfile.Parse(path, text, r.env)
	return file.Root().Fields("attributes", "providers", "organizations", "hooks", "oauth", "takeover"), func() { r.problems = append(r.problems, file.Err()) }
}

// ReadText reads a file of text in any encoding that an editor saves.
func ReadText(path string, mostBytes int) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	raw, err := io.ReadAll(io.LimitReader(file, int64(mostBytes)+1))
	if err != nil {
		return "", err
	}
	if len(raw) > mostBytes {
		return "", fmt.Errorf("is larger than %d KiB", mostBytes>>10)
	}
	return decodeText(raw)
}

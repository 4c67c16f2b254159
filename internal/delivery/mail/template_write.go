package mail

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// WriteTemplates copies the built-in templates, and any others, into dir. It tells report of each file, and whether one
// was there already, which it leaves alone.
func WriteTemplates(dir string, report func(file string, existed bool), others ...fs.FS) error {
	for _, files := range append([]fs.FS{builtInFiles}, others...) {
		if err := writeAll(files, dir, report); err != nil {
			return err
		}
	}
	return nil
}

func writeAll(files fs.FS, dir string, report func(file string, existed bool)) error {
	return fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		target := filepath.Join(dir, name)
		if entry.IsDir() {
			return os.MkdirAll(target, 0o755)
		}
		text, err := fs.ReadFile(files, name)
		if err != nil {
			return err
		}
		if err = writeNew(target, text); err != nil && !errors.Is(err, fs.ErrExist) {
			return err
		}
		report(target, err != nil)
		return nil
	})
}

func writeNew(name string, text []byte) error {
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		return err
	}
	_, err = file.Write(text)
	if err = errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(name)) // or the next run would keep half a file
	}
	return nil
}

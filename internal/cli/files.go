package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/term"

	"github.com/portero/portero/internal/transfer/source"
)

// asTerminal returns a standard stream if it is a terminal, or else nil.
func asTerminal(stream any) *os.File {
	if file, ok := stream.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		return file
	}
	return nil
}

// openInput opens a file that can be read more than once. Standard input or a pipe is copied to a private file first.
func (p Process) openInput(name string) (content *io.SectionReader, release func(), err error) {
	stream := p.Stdin
	if name != "-" {
		file, err := os.Open(name)
		if err != nil {
			return nil, nil, err
		}
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			return io.NewSectionReader(file, 0, info.Size()), func() { _ = file.Close() }, nil
		}
		defer file.Close()
		stream = file
	}
	spool, release, err := source.PrivateFile()
	if err != nil {
		return nil, nil, err
	}
	size, err := io.Copy(spool, stream)
	if err != nil {
		release()
		return nil, nil, fmt.Errorf("reading %s: %w", name, err)
	}
	return io.NewSectionReader(spool, 0, size), release, nil
}

// writeNewFile makes a file that only its owner can read, whole or not at all. It never replaces one.
func writeNewFile(name string, fill func(draft *os.File) error) error {
	exists := fmt.Errorf("%s exists already; remove it or choose another name", name)
	if _, err := os.Lstat(name); err == nil {
		return exists
	}
	draft, err := os.CreateTemp(filepath.Dir(name), ".portero-draft-")
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot write %s: %w", name, failure.Err)
	} else if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	if err = errors.Join(fill(draft), draft.Sync(), draft.Close()); err != nil {
		return err
	}
	switch err := os.Link(draft.Name(), name); {
	case errors.Is(err, fs.ErrExist):
		return exists
	case err != nil:
		return os.Rename(draft.Name(), name) // a file system without hard links
	default:
		return nil
	}
}

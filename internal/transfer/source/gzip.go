package source

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
)

const (
	gzipSignature = "\x1f\x8b"
	// mostRatio is how many times its own size a file may unpack to, beyond one largest record.
	// Accounts have salts and ids, which keep them far below it.
	mostRatio = 200
)

var errBomb = fmt.Errorf("it unpacks to more than %d times its size, which no file of accounts does", mostRatio)

func isGzip(content io.ReaderAt) bool {
	start := make([]byte, len(gzipSignature))
	_, err := content.ReadAt(start, 0)
	return err == nil && string(start) == gzipSignature
}

// gunzipper unpacks as it is read, so that no hash is left in a temporary file.
type gunzipper struct {
	stored   *io.SectionReader
	stream   *gzip.Reader
	unpacked int64
	failure  error
}

func gunzip(stored *io.SectionReader) io.Reader {
	g := &gunzipper{stored: stored}
	g.stream, g.failure = gzip.NewReader(bufio.NewReader(stored))
	return g
}

func (g *gunzipper) Read(into []byte) (n int, err error) {
	if g.failure == nil {
		n, g.failure = g.stream.Read(into)
	}
	g.unpacked += int64(n)
	if used, _ := g.stored.Seek(0, io.SeekCurrent); g.unpacked > maxRecordBytes+mostRatio*used {
		return 0, errBomb
	}
	if g.failure != nil && !errors.Is(g.failure, io.EOF) {
		return n, errors.New("it is gzip, but damaged or cut short")
	}
	return n, g.failure
}

package mongotest

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"

	"go.mongodb.org/mongo-driver/v2/mongo"
)

type server struct {
	uri    string
	client *mongo.Client
	// stdin is FerretDB's, which stops when that closes: when the test process ends, however it ends.
	stdin io.Closer
}

// startFolder is read before any test can change it.
var startFolder, _ = os.Getwd()

var sharedServer = sync.OnceValues(func() (s *server, err error) {
	s = &server{uri: os.Getenv("TEST_MONGODB_URI")}
	if s.uri == "" {
		if err := s.startFerretDB(); err != nil {
			return nil, err
		}
	}
	s.client, err = connect(s.uri)
	return s, err
})

// startFerretDB uses "go run", whose cache makes every start but the first quick.
func (s *server) startFerretDB() error {
	folder, err := toolFolder()
	if err != nil {
		return err
	}
	var stderr bytes.Buffer
	cmd := exec.Command("go", "run", ".")
	cmd.Dir, cmd.Stderr, cmd.Env = folder, &stderr, append(os.Environ(), "CGO_ENABLED=0")
	if s.stdin, err = cmd.StdinPipe(); err != nil {
		return err
	}
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	line, err := bufio.NewReader(stdout).ReadString('\n')
	if err != nil {
		err = errors.Join(err, cmd.Wait())
		return fmt.Errorf("running %s: %w\n%s", folder, err, stderr.String())
	}
	s.uri = strings.TrimSpace(line)
	return nil
}

func toolFolder() (string, error) {
	for folder := startFolder; ; folder = filepath.Dir(folder) {
		tool := filepath.Join(folder, "tools", "ferretdb")
		if _, err := os.Stat(tool); err == nil {
			return tool, nil
		}
		if folder == filepath.Dir(folder) {
			return "", errors.New("tools/ferretdb is not in any folder above this one; set TEST_MONGODB_URI")
		}
	}
}

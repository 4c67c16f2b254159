package transfer_test

import (
	"bufio"
	"encoding/base64"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/portero/portero/internal/testkit/sample"
)

// BenchmarkImport runs the real binary on an empty SQLite store. Use it with -benchtime 1x.
func BenchmarkImport(b *testing.B) {
	binary := filepath.Join(b.TempDir(), "portero")
	if output, err := exec.Command("go", "build", "-o", binary, "../..").CombinedOutput(); err != nil {
		b.Fatalf("%v\n%s", err, output)
	}
	for _, kind := range []struct {
		name  string
		write func(name string, count int) error
	}{{"tsv", sample.WriteTSVFile}, {"firebase", writeFirebaseFile}} {
		benchmarkSizes(b, binary, kind.name, kind.write)
	}
}

// writeFirebaseFile puts ids, emails and dates in no order. Every fifth account has a link to Google, and every tenth one to GitHub.
func writeFirebaseFile(name string, count int) error {
	file, err := os.Create(name)
	if err != nil {
		return err
	}
	text, random := bufio.NewWriter(file), rand.NewChaCha8([32]byte{})
	noise := func(encoding *base64.Encoding, bytes int) string {
		raw := make([]byte, bytes)
		_, _ = random.Read(raw)
		return encoding.EncodeToString(raw)
	}
	for n, before := 1, `{"users": [`; n <= count; n, before = n+1, "," {
		user, links := sample.User(n), ""
		if provider := map[int]string{0: "google.com", 5: "google.com", 3: "github.com"}[n%10]; provider != "" {
			links = fmt.Sprintf(`{"providerId": %q, "rawId": "%d", "email": %q}`, provider, random.Uint64(), user.Email)
		}
		created := 1_500_000_000_000 + random.Uint64()%200_000_000_000
		fmt.Fprintf(text, `%s
{
  "localId": %q,
  "email": %q,
  "emailVerified": true,
  "passwordHash": %q,
  "salt": %q,
  "displayName": %q,
  "lastSignedInAt": "%d",
  "createdAt": "%d",
  "disabled": %t,
  "providerUserInfo": [%s]
}`, before, noise(base64.URLEncoding, 21), user.Email, noise(base64.StdEncoding, 64), noise(base64.StdEncoding, 10), user.FirstName,
			created+1000, created, n%50 == 0, links)
	}
	fmt.Fprintln(text, "]}")
	return errors.Join(text.Flush(), file.Close())
}

func benchmarkSizes(b *testing.B, binary, kind string, write func(name string, count int) error) {
	hashConfig, err := filepath.Abs(firebaseConfig)
	if err != nil {
		b.Fatal(err)
	}
	for _, count := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint(kind, "-", count), func(b *testing.B) {
			file := filepath.Join(b.TempDir(), "accounts")
			if err := write(file, count); err != nil {
				b.Fatal(err)
			}
			var cpuSeconds, peakKiB float64
			for b.Loop() {
				run := exec.CommandContext(b.Context(), binary, "import", file, "--firebase-hash-config", hashConfig)
				run.Dir, run.Env = b.TempDir(), []string{"TMPDIR=" + os.TempDir()}
				output, err := run.CombinedOutput()
				if err != nil || !strings.Contains(string(output), fmt.Sprintf("\n%d imported", count)) {
					b.Fatalf("%v\n%s", err, output)
				}
				cpuSeconds += (run.ProcessState.UserTime() + run.ProcessState.SystemTime()).Seconds()
				peakKiB = max(peakKiB, float64(run.ProcessState.SysUsage().(*syscall.Rusage).Maxrss))
			}
			b.ReportMetric(cpuSeconds/float64(b.N), "cpu-s/op")
			b.ReportMetric(peakKiB*1024/1e6, "peak-MB")
		})
	}
}

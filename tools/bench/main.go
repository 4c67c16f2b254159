// Bench measures the built server against its targets. It needs Linux and wrk, and talks only to loopback.
package main

import (
	"flag"
	"fmt"
	"log"
	"net"
	"net/http"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"
)

var (
	binary  = flag.String("binary", "bin/portero", "the server")
	round   = flag.Duration("round", 5*time.Second, "the length of one round of load")
	soak    = flag.Duration("soak", 5*time.Minute, "the length of the run that watches memory")
	only    = flag.String("only", "throughput,logins,scale,memory", "the parts to run")
	metrics = flag.String("metrics", "", "a METRICS_ADDR for the server, to profile it during a run")
	bare    = flag.String("serve-bare", "", "serve the bare handler at this address, and nothing else")
)

const rounds = 3

func main() {
	flag.Parse()
	if *bare != "" {
		serveBare()
	}
	b := &bench{folder: must(os.MkdirTemp("", "portero-bench"))}
	defer b.cleanUp() // also after a panic, so that no server is left running
	fmt.Printf("%d cores, %s; medians of %d rounds of %s\n\n", runtime.GOMAXPROCS(0), runtime.Version(), rounds, *round)
	for _, part := range []struct {
		name string
		run  func()
	}{{"throughput", b.throughput}, {"logins", b.logins}, {"scale", b.scale}, {"memory", b.memory}} {
		if slices.Contains(strings.Split(*only, ","), part.name) {
			part.run()
			b.stopAll()
		}
	}
}

// serveBare is the yardstick: net/http writing a constant of the size of a "me" answer.
func serveBare() {
	body := []byte(`{"data":{"me":{"id":"0123456789abcdef01234567","email":"somebody@example.com","firstName":"Some Body","role":"user","status":"ACTIVE"}}}`)
	log.Fatal(http.Serve(must(net.Listen("tcp", *bare)), http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(body)
	})))
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return sorted[len(sorted)/2]
}

// medians runs the measures in turn, round after round, so that a drift in the machine's speed hits them alike.
func medians(measures ...func() float64) []float64 {
	samples := make([][]float64, len(measures))
	for range rounds {
		for i, measure := range measures {
			samples[i] = append(samples[i], measure())
		}
	}
	results := make([]float64, len(measures))
	for i := range results {
		results[i] = median(samples[i])
	}
	return results
}

func report(met bool, measure, target, figure string, args ...any) {
	verdict := map[bool]string{true: "met", false: "MISSED"}[met]
	fmt.Printf("%-34s %-58s target %-10s %s\n", measure, fmt.Sprintf(figure, args...), target, verdict)
}

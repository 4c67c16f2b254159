// Bench measures the built server against its targets. It needs Linux and wrk, and talks only to loopback.
package main

import (
	"cmp"
	"flag"
	"fmt"
	"log"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"
)

var (
	binary           = flag.String("binary", "bin/portero", "the server")
	otherBinary      = flag.String("other", "", "a second Portero binary, to measure in turns with the first")
	pocketBaseBinary = flag.String("pocketbase", "", "a PocketBase binary, to measure in turns with Portero")
	authorizerBinary = flag.String("authorizer", "", "an Authorizer binary in its source folder, to measure in turns with Portero on MongoDB")
	mongoURI         = flag.String("mongodb", "", "the URI of an idle MongoDB, to run the measures for that store in place of the others")

	only = flag.String("only", "", "some of the measures, of which throughput stands for the first three: "+
		strings.Join(namesOf(usualMeasures), ", ")+"; with -mongodb: "+strings.Join(namesOf(mongoMeasures), ", "))
	round     = flag.Duration("round", 5*time.Second, "the length of one round of load, in whole seconds; sockets idle 6 times as long")
	rounds    = flag.Int("rounds", 3, "the number of rounds; logins take 3 times as many")
	soak      = flag.Duration("soak", 5*time.Minute, "how long memory loads each server, over all rounds")
	manyUsers = flag.Int("accounts", 1_000_000, "the size of the large store, for scale and memory")

	metrics = flag.String("metrics", "", "a METRICS_ADDR for the server, to profile it during a run")
	bare    = flag.String("serve-bare", "", "serve the bare handler at this address, and nothing else")
)

type measure struct {
	name string
	run  func(*bench)
}

var usualMeasures = []measure{
	{"me", (*bench).me},
	{"updateProfile", (*bench).updateProfile},
	{"refreshSession", (*bench).refreshSession},
	{"oauth", (*bench).oauth},
	{"logins", (*bench).logins},
	{"storm", (*bench).storm},
	{"scale", (*bench).scale},
	{"memory", (*bench).memory},
	{"sockets", (*bench).sockets},
	{"mysql", (*bench).mysql},
}

var mongoMeasures = []measure{
	{"me", rateOnMongo(reading)},
	{"updateProfile", rateOnMongo(writing(renaming))},
	{"commands", (*bench).commands},
	{"webhooks", (*bench).webhooks},
	{"backlog", (*bench).backlog},
	{"pages", (*bench).adminPages},
}

func measures() []measure {
	if *mongoURI != "" {
		return mongoMeasures
	}
	return usualMeasures
}

func namesOf(measures []measure) []string {
	return each(measures, func(m measure) string { return m.name })
}

func main() {
	log.SetFlags(0)
	flag.Parse()
	if *bare != "" {
		serveBare()
	}
	chosen := strings.Split(strings.ReplaceAll(cmp.Or(*only, strings.Join(namesOf(measures()), ",")), "throughput", "me,updateProfile,refreshSession"), ",")
	checkOptions(chosen)

	b := &bench{folder: must(os.MkdirTemp("", "portero-bench"))}
	defer b.cleanUp() // also after a panic, so that no server is left running
	fmt.Printf("%d cores, %s; %d rounds of %s. Figures are medians; a ratio is the median of the rounds' ratios [lowest, highest].\n",
		runtime.GOMAXPROCS(0), runtime.Version(), *rounds, *round)
	for _, m := range measures() {
		if slices.Contains(chosen, m.name) {
			fmt.Printf("\n%s\n", m.name)
			m.run(b)
			b.endMeasure()
		}
	}
}

// checkOptions finds a mistake now, rather than minutes into the run.
func checkOptions(chosen []string) {
	for _, name := range chosen {
		if !slices.Contains(namesOf(measures()), name) {
			log.Fatalf("-only: no measure is called %q; choose from %s", name, strings.Join(namesOf(measures()), ", "))
		}
	}
	switch {
	case *rounds < 1:
		log.Fatal("-rounds must be at least 1")
	case *round < time.Second || *round%time.Second != 0:
		log.Fatal("-round must be whole seconds, as wrk takes no less")
	case *manyUsers < usualAccounts:
		log.Fatalf("-accounts must be at least %d", usualAccounts)
	}
	for _, p := range products() {
		if _, err := os.Stat(p.binary); err != nil {
			log.Fatal(err)
		}
	}
}

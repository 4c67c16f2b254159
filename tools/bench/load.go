package main

import (
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"
)

// script makes wrk go round the requests. It reads no answers, since that would slow wrk and flatter every ratio.
const script = `
local calls, at = {}, 0
function init()
%s
end
function request() at = at %% #calls + 1 return calls[at] end
function done(summary, latency)
  local e = summary.errors
  print(string.format("RESULT %%d %%d %%d %%d", summary.requests, summary.duration,
    latency:percentile(99), e.connect + e.read + e.write + e.status + e.timeout))
end
`

type outcome struct {
	perSecond float64
	p99       time.Duration
}

// load runs wrk -t1 over so many connections.
func (s server) load(connections int, length time.Duration, requests []request) outcome {
	var calls strings.Builder
	for _, r := range requests {
		method, body := "GET", "nil"
		if r.body != "" {
			method, body = "POST", "[==["+r.body+"]==]"
		}
		fmt.Fprintf(&calls, `calls[#calls+1] = wrk.format(%q, %q, {["Content-Type"]="application/json", Authorization=%q}, %s)`+"\n",
			method, r.path, "Bearer "+r.token, body)
	}
	file := must(os.CreateTemp(s.folder, "*.lua"))
	must(fmt.Fprintf(file, script, calls.String()))
	check(file.Close())

	s.send(requests[0])
	printed := must(exec.Command("wrk", "-t1", "-c"+strconv.Itoa(connections), fmt.Sprintf("-d%.0fs", length.Seconds()),
		"--timeout", "30s", "-s", file.Name(), s.url).Output())
	s.send(requests[len(requests)-1]) // a GraphQL error is a 200 to wrk; one that lasts shows here

	var count, micros, p99, failures float64
	_, result, _ := strings.Cut(string(printed), "RESULT")
	must(fmt.Sscan(result, &count, &micros, &p99, &failures))
	if failures > 0 {
		panic("requests failed:\n" + string(printed))
	}
	return outcome{count / micros * 1e6, time.Duration(p99) * time.Microsecond}
}

// milliseconds is the median time of the requests, sent one after another.
func (s server) milliseconds(requests []request) float64 {
	times := make([]float64, len(requests))
	for i, r := range requests {
		started := time.Now()
		s.send(r)
		times[i] = time.Since(started).Seconds() * 1000
	}
	return median(times)
}

func each[T any](items []T, build func(T) request) (requests []request) {
	for _, item := range items {
		requests = append(requests, build(item))
	}
	return requests
}

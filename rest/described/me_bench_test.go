package described_test

import (
	"io"
	"net/http"
	"slices"
	"sync"
	"testing"
	"time"

	. "github.com/portero/portero/internal/testkit/apptest"
	"github.com/portero/portero/internal/testkit/mongotest"
)

// BenchmarkMe reports the speed of a described me as a share of CoffePrice's. The three run in turns,
// and each figure is the median of the turns. Only a real mongod gives one that means anything.
func BenchmarkMe(b *testing.B) {
	const connections, requests = 16, 100
	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: connections}}
	defer client.CloseIdleConnections()
	load := func(setting, path, header, prefix string) func() time.Duration {
		s := Start(b, setting, "MONGODB_URI="+mongotest.URI(b), "LOG_LEVEL=warn")
		request, _ := http.NewRequest(http.MethodGet, s.URL+path, nil)
		request.Header.Set(header, prefix+s.Admin().Bearer)
		return func() time.Duration {
			began := time.Now()
			var running sync.WaitGroup
			for range connections {
				running.Go(func() {
					for range requests {
						response, err := client.Do(request)
						if err != nil || response.StatusCode != http.StatusOK {
							b.Error(path, response, err)
							return
						}
						_, _ = io.Copy(io.Discard, response.Body)
						response.Body.Close()
					}
				})
			}
			running.Wait()
			return time.Since(began)
		}
	}
	builtIn := load("REST_DIALECTS=coffeprice", "/api/auth/me", "Cookie", "auth_token=")
	described := map[string]func() time.Duration{
		"fields/coffeprice":   load(example("mern-auth"), mernProfile, "Cookie", "jwt="),
		"document/coffeprice": load(example("devconnector"), "/api/auth", "X-Auth-Token", ""),
	}
	shares := map[string][]float64{}
	for b.Loop() {
		for name, other := range described {
			shares[name] = append(shares[name], builtIn().Seconds()/other().Seconds())
		}
	}
	for name, turns := range shares {
		slices.Sort(turns)
		b.ReportMetric(turns[len(turns)/2], name)
	}
}

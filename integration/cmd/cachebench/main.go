//go:build linux

// Cachebench compares examples/filecache with the same server on Go slices.
//
// Usage, in the integration module:
//
//	go run ./cmd/cachebench [-budget 1024] [-requests 20000] [-rounds 7]
//
// It writes files of twice the budget to a temporary directory. Clients on loopback
// ask for them at random, so half of the requests miss and evict, and check the sum
// of every body. The servers take turns, and the table has the median of the rounds.
// A ratio is taken within each round.
package main

import (
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"

	"github.com/arc-for-go/arc/integration/internal/spread"
)

func main() {
	log.SetFlags(0)
	log.SetPrefix("cachebench: ")
	budget := flag.Int("budget", 1024, "the size of the cache, in `MiB`")
	requests := flag.Int("requests", 20000, "how many requests to time, after twice as many to warm up")
	rounds := flag.Int("rounds", 7, "how many times to run each server")
	flag.Parse()
	if *budget < 8 || *requests < 1 || *rounds < 1 || flag.NArg() > 0 {
		log.Print("want a budget of at least 8, at least one request and one round, and no arguments")
		os.Exit(2)
	}
	if err := compare(os.Stdout, *budget, *requests, *rounds); err != nil {
		log.Fatal(err)
	}
}

// A result is what one run of a server measured.
type result struct{ peakMiB, perSecond, p99ms float64 }

func compare(out io.Writer, budget, requests, rounds int) error {
	dir, err := os.MkdirTemp("", "cachebench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	counted, plain, err := buildServers(dir)
	if err != nil {
		return err
	}
	site := filepath.Join(dir, "site")
	sums, err := writeFiles(site, 2*budget<<20)
	if err != nil {
		return err
	}

	limit := fmt.Sprintf("GOMEMLIMIT=%dMiB", budget+budget/8)
	servers := []server{
		{"counted", counted, "GOMEMLIMIT=off", true},
		{"Go slices", plain, "GOMEMLIMIT=off", false},
		{"Go slices, `" + limit + "`", plain, limit, false},
	}
	results := make([][]result, len(servers))
	for range rounds {
		for i, s := range servers {
			r, err := s.measure(site, budget, func(url string) (result, error) { return load(url, sums, requests) })
			if err != nil {
				return fmt.Errorf("%s: %w", s.name, err)
			}
			results[i] = append(results[i], r)
		}
	}

	fmt.Fprint(out, "| Server | Peak RSS, MiB | Requests a second | p99 latency, ms |\n|---|--:|--:|--:|\n")
	for i, s := range servers {
		printRow(out, s.name, results[i], "%.0f", "%.1f")
	}
	for i, s := range servers[1:] {
		var ratios []result
		for round, peer := range results[i+1] {
			ours := results[0][round]
			ratios = append(ratios, result{ours.peakMiB / peer.peakMiB, ours.perSecond / peer.perSecond, ours.p99ms / peer.p99ms})
		}
		printRow(out, "counted over "+s.name, ratios, "%.2f", "%.2f")
	}
	return nil
}

func printRow(out io.Writer, name string, results []result, format, latencyFormat string) {
	fmt.Fprintf(out, "| %s | %s | %s | %s |\n", name,
		spread.Of(format, results, func(r result) float64 { return r.peakMiB }),
		spread.Of(format, results, func(r result) float64 { return r.perSecond }),
		spread.Of(latencyFormat, results, func(r result) float64 { return r.p99ms }))
}

//go:build linux

// Lrubench compares an LRU cache in ARC source with otter, fastcache and bigcache.
//
// Usage, in the integration module:
//
//	go run ./cmd/lrubench [-entries 5000000] [-requests 2000000] [-rounds 3]
//
// Each cache has room for so many entries, with keys of 20 bytes and values of 100, and
// runs in a process of its own. It is filled, and then every processor asks for keys, of
// twice as many, some far more often than others. A hit is copied out and checked, and a
// miss is filled in. The table has the median of the rounds.
package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"syscall"

	"github.com/arc-for-go/arc/integration/internal/spread"
)

// childVariable holds the job of a process that measures one cache.
const childVariable = "LRUBENCH_JOB"

func main() {
	log.SetFlags(0)
	log.SetPrefix("lrubench: ")
	if text := os.Getenv(childVariable); text != "" {
		if err := child(text); err != nil {
			log.Fatal(err)
		}
		return
	}
	var j job
	flag.IntVar(&j.Entries, "entries", 5_000_000, "how many entries each cache has room for")
	flag.IntVar(&j.Requests, "requests", 2_000_000, "how many requests to time, after as many to warm up")
	rounds := flag.Int("rounds", 3, "how many times to run each cache")
	flag.Parse()
	if j.Entries < 1000 || j.Requests < 1000 || *rounds < 1 || flag.NArg() > 0 {
		log.Print("want at least 1000 entries and requests, at least one round, and no arguments")
		os.Exit(2)
	}
	if err := compare(os.Stdout, j, *rounds); err != nil {
		log.Fatal(err)
	}
}

func child(text string) error {
	var j job
	if err := json.Unmarshal([]byte(text), &j); err != nil {
		return err
	}
	r, err := j.run()
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(r)
}

// runApart runs j in a new process.
func (j job) runApart() (r result, err error) {
	self, err := os.Executable()
	if err != nil {
		return r, err
	}
	text, err := json.Marshal(j)
	if err != nil {
		return r, err
	}
	cmd := exec.Command(self)
	cmd.Env, cmd.Stderr = append(os.Environ(), childVariable+"="+string(text)), os.Stderr
	output, err := cmd.Output()
	if err != nil {
		return r, fmt.Errorf("%s: %w", caches[j.Cache].name, err)
	}
	err = json.Unmarshal(output, &r)
	r.PeakMiB = float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024
	return r, err
}

func compare(out io.Writer, j job, rounds int) error {
	results := make([][]result, len(caches))
	for range rounds {
		for j.Cache = range caches {
			r, err := j.runApart()
			if err != nil {
				return err
			}
			results[j.Cache] = append(results[j.Cache], r)
		}
	}
	fmt.Fprint(out, "| Cache | Million requests a second | p99, µs | Peak RSS, MiB | GC, CPU seconds | Hits, % |\n|---|--:|--:|--:|--:|--:|\n")
	for i, c := range caches {
		fmt.Fprintf(out, "| %s | %s | %s | %s | %s | %.0f |\n", c.name,
			spread.Of("%.2f", results[i], func(r result) float64 { return r.PerSecond / 1e6 }),
			spread.Of("%.1f", results[i], func(r result) float64 { return r.P99.Seconds() * 1e6 }),
			spread.Of("%.0f", results[i], func(r result) float64 { return r.PeakMiB }),
			spread.Of("%.2f", results[i], func(r result) float64 { return r.GCSeconds }),
			100*results[i][0].Hits)
	}
	return nil
}

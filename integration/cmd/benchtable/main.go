// Benchtable runs the benchmarks beside their peers, and prints a table of ratios.
//
// Usage, in the integration module:
//
//	go run ./cmd/benchtable [-rounds 10] [-time 200ms] [-run regexp] [-chart file.svg]
//
// Each round runs ours and then the peer, each in a process of its own, and gives
// one ratio. The table has the median of those, and its 95% interval as benchstat
// computes it. Rows whose peer needs a compiler that is missing are skipped.
package main

import (
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"regexp"
	"time"

	"golang.org/x/perf/benchmath"
)

func main() {
	log.SetFlags(0)
	log.SetPrefix("benchtable: ")
	rounds := flag.Int("rounds", 10, "how many times to run each pair; an interval needs at least 6")
	each := flag.Duration("time", 200*time.Millisecond, "how long to run a benchmark, each time")
	pattern := flag.String("run", "", "run only the rows whose group, work or peer matches `regexp`")
	chartFile := flag.String("chart", "", "draw the rows of the first table in an SVG `file`")
	flag.Parse()
	selected, err := regexp.Compile(*pattern)
	if err != nil || *rounds < 1 || flag.NArg() > 0 {
		log.Print("want a valid -run, at least one round, and no arguments")
		os.Exit(2)
	}
	if err := run(selected, *rounds, *each, *chartFile); err != nil {
		log.Fatal(err)
	}
}

func run(selected *regexp.Regexp, rounds int, each time.Duration, chartFile string) error {
	r, err := newRunner(each)
	if err != nil {
		return err
	}
	defer r.close()
	results, err := printTables(os.Stdout, os.Stderr, r, selected, rounds)
	if err != nil || chartFile == "" {
		return err
	}
	return os.WriteFile(chartFile, []byte(chart(results)), 0o666)
}

// printTables measures the selected rows, and returns those of the first table.
func printTables(out, notices io.Writer, r *runner, selected *regexp.Regexp, rounds int) (first []result, err error) {
	for _, g := range groups {
		var results []result
		for _, row := range g.rows {
			if !selected.MatchString(g.title + " " + row.work + " " + row.peerName) {
				continue
			}
			if why := r.missing(row.peer); why != "" {
				fmt.Fprintf(notices, "benchtable: skipping %s against %s: %s\n", row.work, row.peerName, why)
				continue
			}
			result, err := row.measure(r, rounds)
			if err != nil {
				return nil, err
			}
			if results = append(results, result); len(results) == 1 {
				fmt.Fprintf(out, "\n## %s\n\n| Work | Peer | Ours | Peer's | Ratio | 95%% interval | Target |\n|---|---|--:|--:|--:|---|---|\n", g.title)
			}
			fmt.Fprint(out, result.line())
		}
		if first == nil {
			first = results
		}
	}
	if first == nil {
		return nil, fmt.Errorf("no row that can be run matches %q", selected)
	}
	return first, nil
}

// A result is a row that has been measured. Its times are medians, in nanoseconds.
type result struct {
	row
	ourTime, peerTime float64
	ratio             benchmath.Summary
}

func (row row) measure(r *runner, rounds int) (result, error) {
	var ours, peers, ratios []float64
	for range rounds {
		x, err := r.run(row.ours)
		if err != nil {
			return result{}, err
		}
		y, err := r.run(row.peer)
		if err != nil {
			return result{}, err
		}
		ours, peers, ratios = append(ours, x), append(peers, y), append(ratios, x/y)
	}
	return result{row, summarize(ours).Center, summarize(peers).Center, summarize(ratios)}, nil
}

// line returns the result's line of the table.
func (r result) line() string {
	var target string
	if r.target > 0 {
		if target = fmt.Sprint(r.target); r.ratio.Center > r.target {
			target += ", **missed**"
		}
	}
	return fmt.Sprintf("| %s | %s | %s | %s | %s | %s to %s | %s |\n", r.work, r.peerName,
		duration(r.ourTime), duration(r.peerTime), short(r.ratio.Center), short(r.ratio.Lo), short(r.ratio.Hi), target)
}

func summarize(values []float64) benchmath.Summary {
	return benchmath.AssumeNothing.Summary(benchmath.NewSample(values, &benchmath.DefaultThresholds), 0.95)
}

func short(ratio float64) string {
	if ratio < 0.1 {
		return fmt.Sprintf("%.2g", ratio)
	}
	return fmt.Sprintf("%.2f", ratio)
}

func duration(ns float64) string {
	for _, unit := range []string{"ns", "µs", "ms"} {
		if ns < 999.5 {
			return fmt.Sprintf("%.3g %s", ns, unit)
		}
		ns /= 1000
	}
	return fmt.Sprintf("%.3g s", ns)
}

// Benchtable runs the benchmarks beside their peers, and prints a table of ratios.
//
// Usage, in the integration module:
//
//	go run ./cmd/benchtable [-rounds 10] [-time 200ms] [-run regexp]
//
// Each round runs ours and then the peer, each in a process of its own, and gives
// one ratio. The table has the median of those, and its 95% interval as benchstat
// computes it. Rows whose peer needs a compiler that is missing are skipped.
package main

import (
	"flag"
	"fmt"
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
	flag.Parse()
	selected, err := regexp.Compile(*pattern)
	if err != nil || *rounds < 1 || flag.NArg() > 0 {
		log.Print("want a valid -run, at least one round, and no arguments")
		os.Exit(2)
	}
	if err := printTables(selected, *rounds, *each); err != nil {
		log.Fatal(err)
	}
}

func printTables(selected *regexp.Regexp, rounds int, each time.Duration) error {
	r, err := newRunner(each)
	if err != nil {
		return err
	}
	defer r.close()
	for _, g := range groups {
		heading := fmt.Sprintf("\n## %s\n\n| Work | Peer | Ours | Peer's | Ratio | 95%% interval | Target |\n|---|---|--:|--:|--:|---|---|\n", g.title)
		for _, row := range g.rows {
			if !selected.MatchString(g.title + " " + row.work + " " + row.peerName) {
				continue
			}
			if why := r.missing(row.peer); why != "" {
				log.Printf("skipping %s against %s: %s", row.work, row.peerName, why)
				continue
			}
			line, err := row.measure(r, rounds)
			if err != nil {
				return err
			}
			fmt.Print(heading, line)
			heading = ""
		}
	}
	return nil
}

// measure returns the row's line of the table.
func (row row) measure(r *runner, rounds int) (string, error) {
	var ours, peers, ratios []float64
	for range rounds {
		x, err := r.run(row.ours)
		if err != nil {
			return "", err
		}
		y, err := r.run(row.peer)
		if err != nil {
			return "", err
		}
		ours, peers, ratios = append(ours, x), append(peers, y), append(ratios, x/y)
	}
	ratio := summarize(ratios)
	var target string
	if row.target > 0 {
		if target = fmt.Sprint(row.target); ratio.Center > row.target {
			target += ", **missed**"
		}
	}
	return fmt.Sprintf("| %s | %s | %s | %s | %s | %s to %s | %s |\n", row.work, row.peerName,
		duration(summarize(ours).Center), duration(summarize(peers).Center), short(ratio.Center), short(ratio.Lo), short(ratio.Hi), target), nil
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

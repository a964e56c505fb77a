package roundtrip_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"go/format"
	"go/scanner"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/test/roundtrip"
	"github.com/arc-for-go/arc/internal/test/testmod"
	"github.com/arc-for-go/arc/internal/tools/fix"
	"github.com/arc-for-go/arc/internal/tools/generate"
	"github.com/arc-for-go/arc/internal/tools/load"
)

var (
	programs  = flag.Int("programs", 50, "how many random programs to try")
	firstSeed = flag.Int("seed", 1, "the seed of the first")
	keep      = flag.String("keep", "", "a `directory` to build them in, and leave them")
)

func TestMain(m *testing.M) {
	_ = os.Setenv("ARCCACHE", "off")
	os.Exit(m.Run())
}

// A run is as in testdata/lib.
type run struct{ Output, Gauges, Counts, Deaths []int }

// The packages of a batch. The last two are converted.
var versions = []string{"source", "right", "spoiled", "fixedright", "fixedspoiled"}

// throws is how many times each program runs, with other dice.
const throws = 8

// A program that is counted by hand must print what its ARC source does, before and after it
// is converted, and leave nothing alive. With a fault put in, it must keep that fault exactly.
func TestRoundTrip(t *testing.T) {
	const batch, leastPercent = 50, 70
	var removed, left, marked int
	for first, end := *firstSeed, *firstSeed+*programs; first < end; first += batch {
		t.Run(fmt.Sprint(first), func(t *testing.T) {
			last := min(first+batch, end)
			m := write(t, first, last)
			for _, o := range convert(t, m) {
				if filepath.Base(filepath.Dir(o.Path)) == "fixedright" {
					removed += o.Removed
					for _, l := range o.Left {
						left, marked = left+l.Calls, marked+l.Statements
						if *keep != "" {
							t.Logf("%v: %s: %s", l.Pos, l.Reason, l.Detail)
						}
					}
				}
			}
			m.Run("go", "build", "-gcflags=example.com/m/...=-N -l -dwarf=false", "-ldflags=-w", "-o", "program.exe", ".")
			runs := json.NewDecoder(strings.NewReader(m.Run(m.Path("program.exe"))))
			for i := range (last - first) * throws {
				var r []run
				if err := runs.Decode(&r); err != nil {
					t.Fatal(err)
				}
				if problem := judge(r[0], r[1], r[2], r[3], r[4]); problem != "" {
					t.Errorf("seed %d, throw %d: %s", first+i/throws, i%throws, problem)
				}
			}
		})
	}
	t.Logf("%d of %d calls were removed, and %d statements marked", removed, removed+left, marked)
	if *programs >= batch && marked == 0 {
		t.Error("no manual statement was tried")
	}
	if *programs >= batch && removed*100 < leastPercent*(removed+left) {
		t.Errorf("that is less than %d%%", leastPercent)
	}
}

func judge(source, right, spoiled, fixedRight, fixedSpoiled run) string {
	isNot0, isNegative := func(n int) bool { return n != 0 }, func(n int) bool { return n < 0 }
	switch {
	case !slices.Equal(right.Output, source.Output) || slices.ContainsFunc(right.Counts, isNot0):
		return fmt.Sprintf("the hand-counted program is itself wrong:\n%v\n%v", source, right)
	case difference(right, fixedRight) != "":
		return difference(right, fixedRight)
	case !slices.Equal(fixedSpoiled.Counts, spoiled.Counts):
		return fmt.Sprintf("with a fault, the final counts have changed:\n%v\n%v", spoiled.Counts, fixedSpoiled.Counts)
	case slices.ContainsFunc(spoiled.Counts, isNegative) || slices.ContainsFunc(spoiled.Output, isNegative):
	case difference(spoiled, fixedSpoiled) != "":
		return "with a leak, " + difference(spoiled, fixedSpoiled)
	}
	return ""
}

// difference says what a conversion has changed that it may not, or returns "".
func difference(before, after run) string {
	switch {
	case !slices.Equal(after.Output, before.Output):
		return fmt.Sprintf("the output has changed:\n%v\n%v", before.Output, after.Output)
	case !slices.Equal(after.Counts, before.Counts):
		return fmt.Sprintf("the final counts have changed:\n%v\n%v", before.Counts, after.Counts)
	case !slices.Equal(after.Gauges, before.Gauges):
		return fmt.Sprintf("the program sees other numbers alive:\n%v\n%v", before.Gauges, after.Gauges)
	}
	for i, death := range before.Deaths {
		if after.Deaths[i] < death {
			return fmt.Sprintf("object %d dies at step %d, and died at %d", i, after.Deaths[i], death)
		}
	}
	return ""
}

// write makes a module with each version of some programs, and a command that runs them all.
func write(t *testing.T, first, end int) *testmod.Module {
	dir := t.TempDir()
	if *keep != "" {
		dir = filepath.Join(*keep, fmt.Sprint(first))
	}
	m := testmod.NewIn(t, dir)
	if err := os.CopyFS(m.Dir, os.DirFS("testdata")); err != nil {
		t.Fatal(err)
	}
	var imports, calls strings.Builder
	for _, version := range versions {
		fmt.Fprintf(&imports, "%q\n", "example.com/m/"+version)
	}
	for seed := first; seed < end; seed++ {
		p := roundtrip.New(seed)
		spoiled := roundtrip.Spoil(p.ByHand, seed)
		calls.WriteString("try(")
		for i, text := range []string{p.ARC, p.ByHand, spoiled, p.ByHand, spoiled} {
			head := "package " + versions[i] + "\nimport (\n\"errors\"\n\"iter\"\n\n\"example.com/m/lib\"\n)\nvar _, _ = errors.New, iter.Pull[int]\n"
			if i == 0 {
				head = "//go:build arc\n\n" + head
			}
			formatted, err := format.Source([]byte(head + text))
			if err != nil {
				t.Fatalf("seed %d: %v\n%s", seed, err, text)
			}
			m.Write(fmt.Sprintf("%s/p%d.go", versions[i], seed), string(formatted))
			fmt.Fprintf(&calls, "%s.P%d, ", versions[i], seed)
		}
		calls.WriteString(")\n")
	}
	m.Write("main.go", fmt.Sprintf(`package main
import ("encoding/json"; "os"; "runtime/debug"; "example.com/m/lib"; %s)
func try(versions ...func()) {
	for throw := range uint64(%d) {
		var runs []*lib.Run
		for _, program := range versions {
			runs = append(runs, lib.Record(throw, program))
		}
		json.NewEncoder(os.Stdout).Encode(runs)
	}
}
func main() {
	debug.SetGCPercent(-1) // what waits for the collector is left alive
	%s
}`, &imports, throws, &calls))
	return m
}

func convert(t *testing.T, m *testmod.Module) []fix.Outcome {
	check := func(err error) {
		if t.Helper(); err != nil {
			var all strings.Builder
			scanner.PrintError(&all, err)
			t.Fatal(all.String())
		}
	}
	cfg := generate.Config{Config: load.Config{Dir: m.Dir}, Patterns: []string{"./fixedright", "./fixedspoiled"}}
	outcomes, err := fix.Plan(cfg, fix.Options{})
	check(err)
	for _, o := range outcomes {
		if o.New != nil {
			check(os.WriteFile(o.Path, o.New, 0o666))
		}
	}
	again, err := fix.Plan(cfg, fix.Options{})
	check(err)
	for _, o := range again {
		if o.New != nil {
			t.Errorf("a second run would change %s", o.Path)
		}
	}
	cfg.Patterns = append(cfg.Patterns, "./source")
	_, err = generate.Run(cfg)
	check(err)
	return outcomes
}

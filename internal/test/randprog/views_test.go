package randprog_test

import (
	"errors"
	"flag"
	"fmt"
	"go/format"
	"go/scanner"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/arc-for-go/arc/internal/test/randprog"
	"github.com/arc-for-go/arc/internal/test/testmod"
)

var (
	viewPrograms   = flag.Int("views", 200, "how many random programs with views to try")
	onlyOptimised  = flag.Bool("optimised", false, "leave out the build with -N of programs with views, which is a third of the time")
	showComplaints = flag.Bool("complaints", false, "log the first warning or refusal of each program with views")
)

// TestRandomViews runs each program, with freed memory poisoned, in every build.
// See [trial.fault] for what must hold of it. So that a compiler cannot pass by
// doubting everything, it may complain of half the programs at most.
func TestRandomViews(t *testing.T) {
	t.Parallel()
	r := buildRelease(t)
	var mu sync.Mutex
	var sum tally
	t.Cleanup(func() {
		t.Logf("\n%v", &sum)
		// A handful of programs says nothing of the share.
		if sum.programs >= 100 && 2*sum.doubted > sum.programs {
			t.Errorf("%d of %d programs drew a warning or a refusal", sum.doubted, sum.programs)
		}
		if sum.programs >= 100 && 30*sum.moved > sum.programs {
			t.Errorf("in %d of %d programs a death has moved since the release", sum.moved, sum.programs)
		}
	})
	inBatches(t, *viewPrograms, 500, func(t *testing.T, first, end int) {
		trials := tryViews(t, r, first, end)
		mu.Lock()
		defer mu.Unlock()
		for seed := first; seed < end; seed++ {
			sum.add(trials[seed], seed)
			if kind, detail := trials[seed].fault(); kind != "" {
				t.Errorf("-seed=%d -views=1: %s: %s", seed, kind, detail)
			}
			if o := trials[seed][optimised]; o.complaint != "" && *showComplaints {
				t.Logf("-seed=%d, risky %t: %s", seed, randprog.IsRisky(seed), o.complaint)
			}
		}
	})
}

// tryViews returns the trial of each seed.
func tryViews(t *testing.T, r *release, first, end int) map[int]trial {
	files := readTree(t, "testdata/views")
	trials := map[int]trial{}
	for seed := first; seed < end; seed++ {
		trials[seed] = trial{}
		for name, text := range randprog.ViewProgram(seed) {
			formatted, err := format.Source([]byte(text))
			if err != nil {
				t.Fatalf("%s:%v\n%s", name, err, text)
			}
			files[name] = string(formatted)
		}
	}

	try := func(w workspace, compile func() (refusals, warnings []string)) {
		outcomes := compileViews(w, slices.Collect(maps.Keys(trials)), compile)
		runViews(w, w.link(first == *firstSeed), outcomes)
		for seed, o := range outcomes {
			trials[seed][w.build] = *o
		}
	}
	try(newWorkspace(t, uncounted, files), func() (_, _ []string) { return nil, nil })
	for _, b := range []build{unoptimised, optimised} {
		if b == unoptimised && *onlyOptimised {
			continue
		}
		w := newWorkspace(t, b, files)
		try(w, func() (_, _ []string) {
			result, err := w.generate()
			refusals, ok := errors.AsType[scanner.ErrorList](err)
			if err != nil && !ok {
				t.Fatal(err)
			}
			return messages(refusals), messages(result.Warnings)
		})
	}
	if r != nil {
		w := r.workspace(t, files)
		try(w, func() (_, _ []string) {
			if out, ok := r.generate(w); !ok {
				return strings.Split(strings.TrimSpace(strings.ReplaceAll(out, "\n\t", " ")), "\n"), nil
			}
			return nil, nil
		})
	}
	return trials
}

func messages(list scanner.ErrorList) (lines []string) {
	for _, e := range list {
		lines = append(lines, e.Error())
	}
	return lines
}

func readTree(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() {
			files[name] = testmod.Read(t, filepath.Join(dir, name))
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

var inProgram = regexp.MustCompile(`^(?:[^:]|:\\)*?\bp(\d+)\.go:`)

// compileViews removes the programs that are refused, until the rest compile.
func compileViews(w workspace, seeds []int, compile func() (refusals, warnings []string)) map[int]*outcome {
	outcomes := map[int]*outcome{}
	for _, seed := range seeds {
		outcomes[seed] = new(outcome)
	}
	charge := func(message string) int {
		match := inProgram.FindStringSubmatch(message)
		if match == nil {
			w.t.Fatalf("%s: a complaint of no program's: %s", w.build, message)
		}
		seed, _ := strconv.Atoi(match[1])
		if o := outcomes[seed]; o.complaint == "" {
			o.complaint = strings.ReplaceAll(message, w.Dir+string(filepath.Separator), "")
		}
		return seed
	}
	for {
		refusals, warnings := compile()
		if len(refusals) == 0 {
			for _, message := range warnings {
				charge(message)
			}
			return outcomes
		}
		for _, message := range refusals {
			seed := charge(message)
			outcomes[seed].refused = true
			for _, name := range []string{"p%d.go", "other/p%d.go"} {
				if err := os.RemoveAll(w.Path(fmt.Sprintf(name, seed))); err != nil {
					w.t.Fatal(err)
				}
			}
		}
	}
}

// runViews records what each program prints. A fault ends the process, so it
// starts another for the programs after that one.
func runViews(w workspace, path string, outcomes map[int]*outcome) {
	var seeds []int
	for _, seed := range slices.Sorted(maps.Keys(outcomes)) {
		if !outcomes[seed].refused {
			seeds = append(seeds, seed)
		}
	}
	for len(seeds) > 0 {
		cmd := w.Command(path, strings.Fields(strings.Trim(fmt.Sprint(seeds), "[]"))...)
		cmd.Env = w.environ("ARCDEBUG=zombies=1,zombiemem=8MiB")
		out, err := cmd.CombinedOutput()
		outputs := strings.Split("\n"+string(out), "\nprogram ")[1:]
		if len(outputs) == 0 || err == nil && len(outputs) != len(seeds) {
			w.t.Fatalf("%s: %v, with %d outputs for %d programs:\n%s", w.build, err, len(outputs), len(seeds), out)
		}
		for i, output := range outputs {
			outcomes[seeds[i]].output = strings.TrimSuffix(output, "\n") + "\n"
		}
		if last := outcomes[seeds[len(outputs)-1]]; err != nil && last.crash() == "" {
			last.output += "FAULT " + crashReport.FindString(last.output) + " " + err.Error() + "\n"
		}
		seeds = seeds[len(outputs):]
	}
}

var crashReport = regexp.MustCompile(`(panic|fatal error): .*`)

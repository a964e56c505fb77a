package randprog_test

import (
	"flag"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/test/randprog"
	"github.com/arc-for-go/arc/internal/test/testmod"
)

var programs = flag.Int("programs", 200, "how many random programs to try")

// TestRandomPrograms runs each program with no counting at all, unoptimised, and
// optimised. The first says what it must print. The other two must also agree on
// when each object dies, touch no stale handle, and leave nothing alive. With
// -released, they must agree with the release too.
func TestRandomPrograms(t *testing.T) {
	t.Parallel()
	r := buildRelease(t)
	inBatches(t, *programs, 200, func(t *testing.T, first, end int) { compareRandom(t, r, first, end) })
}

const randomHead = `//go:build arc

package main

import (
	"slices"

	"github.com/arc-for-go/arc"
)

var _, _ = slices.Contains[[]int], arc.ReadStats

`

var deaths = regexp.MustCompile(`(?m)^~.*\n`)

func withoutDeaths(output string) string { return deaths.ReplaceAllString(output, "") }

func compareRandom(t *testing.T, r *release, first, end int) {
	var main strings.Builder
	files := map[string]string{"prelude.go": testmod.Read(t, "testdata/random.go")}
	for seed := first; seed < end; seed++ {
		files[fmt.Sprintf("p%d.go", seed)] = randomHead + randprog.Program(seed)
		fmt.Fprintf(&main, "run(%d, %t, program%[1]d)\n", seed, randprog.IsHostile(seed))
	}
	files["main.go"] = "package main\nfunc main() {\n" + main.String() + "}\n"

	outputs := map[build][]string{uncounted: runRandom(newWorkspace(t, uncounted, files))}
	for _, b := range []build{unoptimised, optimised} {
		w := newWorkspace(t, b, files)
		w.mustGenerate()
		outputs[b] = runRandom(w)
	}
	if r != nil {
		w := r.workspace(t, files)
		if refusals, ok := r.generate(w); !ok {
			t.Fatalf("the released compiler: %s", refusals)
		}
		outputs[released] = runRandom(w)
	}

	for seed := first; seed < end; seed++ {
		i := seed - first
		bare, plain, best := outputs[uncounted][i], outputs[unoptimised][i], outputs[optimised][i]
		var fault string
		switch {
		case strings.Contains(plain, "FAULT"):
			fault = "unoptimised: " + plain[strings.Index(plain, "FAULT"):]
		case strings.Contains(best, "FAULT"):
			fault = "optimised: " + best[strings.Index(best, "FAULT"):]
		case plain != best:
			fault = "unoptimised against optimised: " + difference(plain, best)
		case !randprog.IsHostile(seed) && withoutDeaths(bare) != withoutDeaths(plain):
			fault = "uncounted against counted: " + difference(withoutDeaths(bare), withoutDeaths(plain))
		case r != nil && outputs[released][i] != best:
			fault = "released against optimised: " + difference(outputs[released][i], best)
		default:
			continue
		}
		t.Errorf("-seed=%d -programs=1: %s", seed, fault)
	}
}

// runRandom returns what each program prints.
func runRandom(w workspace) []string {
	w.t.Helper()
	cmd := w.Command(w.link(true))
	cmd.Env = w.environ()
	out, err := cmd.CombinedOutput()
	outputs := strings.Split("\n"+string(out), "\nprogram ")[1:]
	if err != nil {
		w.t.Fatalf("%s: %v, after\n%s", w.build, err, outputs[max(0, len(outputs)-1):])
	}
	for i := range outputs {
		outputs[i] = strings.TrimSuffix(outputs[i], "\n") + "\n"
	}
	return outputs
}

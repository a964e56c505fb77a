package compiler_test

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/test/randprog"
	"github.com/arc-for-go/arc/internal/test/testmod"
	"github.com/arc-for-go/arc/internal/tools/compiler"
)

var (
	firstSeed = flag.Int("seed", 1, "the seed of the first random program")
	programs  = flag.Int("programs", 200, "how many random programs to try")
	keep      = flag.String("keep", "", "a `directory` to build random programs in, and leave them")
)

// TestRandomPrograms runs each program with no counting at all, unoptimised, and
// optimised. The first says what it must print. The other two must also agree on
// when each object dies, touch no stale handle, and leave nothing alive.
func TestRandomPrograms(t *testing.T) {
	t.Parallel()
	const batch = 200
	for first, end := *firstSeed, *firstSeed+*programs; first < end; first += batch {
		t.Run(fmt.Sprint(first), func(t *testing.T) {
			t.Parallel()
			compareRandom(t, first, min(first+batch, end))
		})
	}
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

func compareRandom(t *testing.T, first, end int) {
	m := testmod.New(t)
	if *keep != "" {
		m = testmod.NewIn(t, *keep)
	}
	var main strings.Builder
	files := map[string]string{"prelude.go": testmod.Read(t, "testdata/random.go")}
	for seed := first; seed < end; seed++ {
		files[fmt.Sprintf("p%d.go", seed)] = randomHead + randprog.Program(seed)
		fmt.Fprintf(&main, "run(%d, %t, program%[1]d)\n", seed, randprog.IsHostile(seed))
	}
	files["main.go"] = "package main\nfunc main() {\n" + main.String() + "}\n"
	for name, text := range files {
		m.Write("uncounted/"+name, strings.TrimPrefix(text, "//go:build arc\n"))
		m.Write("N/"+name, text)
		m.Write("optimised/"+name, text)
	}
	mustGenerate(t, m, compiler.Options{NoOptimize: true}, "./N")
	mustGenerate(t, m, compiler.Options{}, "./optimised")
	uncounted, plain, optimised := runRandom(t, m, "uncounted"), runRandom(t, m, "N"), runRandom(t, m, "optimised")

	for seed := first; seed < end; seed++ {
		i := seed - first
		var fault string
		switch {
		case strings.Contains(plain[i], "FAULT"):
			fault = "unoptimised: " + plain[i][strings.Index(plain[i], "FAULT"):]
		case strings.Contains(optimised[i], "FAULT"):
			fault = "optimised: " + optimised[i][strings.Index(optimised[i], "FAULT"):]
		case plain[i] != optimised[i]:
			fault = "unoptimised against optimised: " + difference(plain[i], optimised[i])
		case !randprog.IsHostile(seed) && deaths.ReplaceAllString(uncounted[i], "") != deaths.ReplaceAllString(plain[i], ""):
			fault = "uncounted against counted: " + difference(deaths.ReplaceAllString(uncounted[i], ""), deaths.ReplaceAllString(plain[i], ""))
		default:
			continue
		}
		t.Errorf("-seed=%d -programs=1: %s", seed, fault)
	}
}

// runRandom returns what each program of a package prints.
func runRandom(t *testing.T, m *testmod.Module, pkg string) []string {
	t.Helper()
	// One build in three is enough to see what the Go compiler's optimiser does.
	gcflags := "-gcflags=-dwarf=false -N -l"
	if pkg == "optimised" {
		gcflags = "-gcflags=-dwarf=false"
	}
	m.Run("go", "build", gcflags, "-ldflags=-w", "-o", pkg+".exe", "./"+pkg)
	cmd := m.Command(m.Path(pkg + ".exe"))
	if pkg == "uncounted" {
		cmd.Env = append(os.Environ(), "UNCOUNTED=1")
	}
	out, err := cmd.CombinedOutput()
	outputs := strings.Split("\n"+string(out), "\nprogram ")[1:]
	if err != nil {
		t.Fatalf("%s: %v, after\n%s", pkg, err, outputs[max(0, len(outputs)-1):])
	}
	for i := range outputs {
		outputs[i] = strings.TrimSuffix(outputs[i], "\n") + "\n"
	}
	return outputs
}

// difference shows two outputs from shortly before where they part.
func difference(a, b string) string {
	x, y := strings.Fields(a), strings.Fields(b)
	i := 0
	for i < len(x) && i < len(y) && x[i] == y[i] {
		i++
	}
	from := max(0, i-5)
	return fmt.Sprintf("\n%v\n%v", x[from:min(len(x), i+8)], y[from:min(len(y), i+8)])
}

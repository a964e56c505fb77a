package randprog_test

import (
	"flag"
	"fmt"
	"go/scanner"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/test/testmod"
	"github.com/arc-for-go/arc/internal/tools/generate"
	"github.com/arc-for-go/arc/internal/tools/load"
)

var (
	firstSeed = flag.Int("seed", 1, "the seed of the first random program")
	keep      = flag.String("keep", "", "a `directory` to build random programs in, and leave them")
)

func TestMain(m *testing.M) {
	_ = os.Setenv("ARCCACHE", "off")
	os.Exit(m.Run())
}

// inBatches calls f, in parallel, with each run of seeds that is to share a build.
func inBatches(t *testing.T, programs, size int, f func(t *testing.T, first, end int)) {
	for first, end := *firstSeed, *firstSeed+programs; first < end; first += size {
		t.Run(fmt.Sprint(first), func(t *testing.T) {
			t.Parallel()
			f(t, first, min(first+size, end))
		})
	}
}

// A build is one way to make a program of ARC source.
type build string

const (
	uncounted   build = "uncounted" // with its build constraints removed
	unoptimised build = "unoptimised"
	optimised   build = "optimised"
	released    build = "released" // by the released compiler, on the released runtime
)

// A workspace is a module that holds the source for one build.
type workspace struct {
	*testmod.Module
	t     *testing.T
	build build
}

func newWorkspace(t *testing.T, b build, files map[string]string) workspace {
	t.Helper()
	dir := t.TempDir()
	if *keep != "" {
		dir = filepath.Join(*keep, t.Name(), string(b))
		if _, err := os.Stat(dir); err == nil {
			t.Fatalf("%s is in the way", dir)
		}
	}
	w := workspace{testmod.NewIn(t, dir), t, b}
	for name, text := range files {
		if b == uncounted {
			text = strings.TrimPrefix(text, "//go:build arc\n")
		}
		w.Write(name, text)
	}
	return w
}

// generate writes the twins with today's compiler.
func (w workspace) generate() (generate.Result, error) {
	return generate.Run(generate.Config{Config: load.Config{Dir: w.Dir}, Patterns: []string{"."}, NoOptimize: w.build == unoptimised})
}

func (w workspace) mustGenerate() generate.Result {
	w.t.Helper()
	result, err := w.generate()
	if err != nil {
		var all strings.Builder
		scanner.PrintError(&all, err)
		w.t.Fatalf("%s: %s", w.build, all.String())
	}
	return result
}

// link builds the program, and returns its path.
func (w workspace) link() string {
	w.t.Helper()
	// One build is enough to see what the Go compiler's optimiser does.
	gcflags := "-gcflags=example.com/m/...=-dwarf=false -N -l"
	if w.build == optimised {
		gcflags = "-gcflags=example.com/m/...=-dwarf=false"
	}
	w.Run("go", "build", gcflags, "-ldflags=-w", "-o", "program.exe", ".")
	return w.Path("program.exe")
}

// environ returns the environment to run the program in.
func (w workspace) environ(more ...string) []string {
	if w.build == uncounted {
		more = append(more, "UNCOUNTED=1")
	}
	return append(os.Environ(), more...)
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

package randprog_test

import (
	"flag"
	"fmt"
	"go/scanner"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/test/randprog"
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

// newDir returns a temporary directory, or one below that of -keep.
func newDir(t *testing.T, name string) string {
	t.Helper()
	if *keep == "" {
		return t.TempDir()
	}
	dir, err := filepath.Abs(filepath.Join(*keep, t.Name(), name))
	if err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(dir); err == nil {
		t.Fatalf("%s is in the way", dir)
	}
	return dir
}

func newWorkspace(t *testing.T, b build, files map[string]string) workspace {
	t.Helper()
	w := workspace{testmod.NewIn(t, newDir(t, string(b))), t, b}
	for name, text := range files {
		if b == uncounted {
			text = strings.ReplaceAll(strings.TrimPrefix(text, "//go:build arc\n"), randprog.Uncounted, "")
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

// link builds the program, and returns its path. The Go compiler's optimiser
// doubles the time, so it is on only if asked for, and then for one build.
func (w workspace) link(goOptimiser bool) string {
	w.t.Helper()
	gcflags := "-gcflags=example.com/m/...=-dwarf=false"
	if !goOptimiser || w.build != optimised {
		gcflags += " -N -l"
	}
	cmd := w.Command("go", "build", gcflags, "-ldflags=-w", "-o", "program.exe", ".")
	cmd.Env = append(os.Environ(), "GOGC=400")
	if out, err := cmd.CombinedOutput(); err != nil {
		w.t.Fatalf("%s: go build: %v\n%s", w.build, err, out)
	}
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

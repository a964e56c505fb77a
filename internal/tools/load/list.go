// Package load finds Go packages with go/packages, and type-checks as few of
// them from source as it can.
//
// Loading has two steps, so that a run with nothing to do pays only for the
// first. List reads the import graph. Graph.Check then type-checks the packages
// that the caller names, and those between them, from source, against export
// data for the rest. The source of any other package is checked on demand.
package load

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

// Config says how to run the go command.
type Config struct {
	Dir   string
	Env   []string // added to the process's environment
	Tags  []string
	Flags []string // build flags other than -tags
	Tests bool
}

func (c Config) packages(mode packages.LoadMode) *packages.Config {
	return &packages.Config{
		Mode: mode, Dir: c.Dir, Tests: c.Tests,
		Env:        append(os.Environ(), c.Env...),
		BuildFlags: append(slices.Clone(c.Flags), "-tags="+strings.Join(c.Tags, ",")),
	}
}

// A Graph is the packages that match some patterns, and all that they import.
type Graph struct {
	Config   Config
	Patterns []string
	Roots    []*packages.Package
	All      []*packages.Package // each after its imports
}

// List reads the import graph. Errors in single packages are left in them.
func List(cfg Config, patterns ...string) (*Graph, error) {
	const mode = packages.NeedName | packages.NeedFiles | packages.NeedImports | packages.NeedDeps |
		packages.NeedModule | packages.NeedForTest
	roots, err := packages.Load(cfg.packages(mode), patterns...)
	if err != nil {
		return nil, goError(err)
	}
	// The main package that "go test" generates is no one's source.
	roots = slices.DeleteFunc(roots, func(p *packages.Package) bool {
		return p.Name == "main" && strings.HasSuffix(p.ID, ".test") && !strings.HasPrefix(first(p.GoFiles), p.Dir)
	})
	return &Graph{cfg, patterns, roots, slices.Collect(packages.Postorder(roots))}, nil
}

func first(files []string) string {
	if len(files) == 0 {
		return ""
	}
	return files[0]
}

// goError keeps only what the go command printed.
func goError(err error) error {
	if _, stderr, ok := strings.Cut(err.Error(), "stderr: "); ok {
		return fmt.Errorf("%s", strings.TrimSpace(stderr))
	}
	return err
}

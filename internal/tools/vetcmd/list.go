package vetcmd

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/arc-for-go/arc/internal/tools/twin"
)

// A Request says which packages to check.
type Request struct {
	Patterns []string
	Tags     string
	// Tests includes test files: those of the main module or, with
	// DependencyTests, all. A module need not provide for its dependencies' tests.
	Tests, DependencyTests bool
	// Fixes asks for the fixes of the reports, which take time to prove.
	Fixes bool
	// Progress, if not nil, is called each time that a package has been read.
	Progress func(done, total int)
}

// list returns the requested packages and their imports, with no syntax or types.
func list(r Request) ([]*packages.Package, error) {
	cfg := &packages.Config{
		Mode: packages.NeedName | packages.NeedFiles | packages.NeedCompiledGoFiles | packages.NeedImports |
			packages.NeedDeps | packages.NeedModule | packages.NeedTypesSizes | packages.NeedForTest,
		Tests: r.Tests,
	}
	if r.Tags != "" {
		cfg.BuildFlags = []string{"-tags=" + r.Tags}
	}
	roots, err := packages.Load(cfg, r.Patterns...)
	if err != nil {
		return nil, fmt.Errorf("arcgo vet: %w", err)
	}
	roots = slices.DeleteFunc(roots, func(p *packages.Package) bool {
		testMain := p.Name == "main" && strings.HasSuffix(p.ID, ".test")
		return testMain || p.ForTest != "" && !r.DependencyTests && isDependency(p)
	})
	if len(roots) == 0 {
		return nil, fmt.Errorf("arcgo vet: %s matched no packages; one of only ARC source needs arcgo generate first", strings.Join(r.Patterns, " "))
	}
	if err := errorsIn(slices.Collect(packages.Postorder(roots))); err != nil {
		return nil, err
	}
	// As in go vet, a package that has tests is checked with them, and only so.
	tested := make(map[string]bool)
	for _, p := range roots {
		tested[p.PkgPath] = tested[p.PkgPath] || p.ForTest == p.PkgPath
	}
	return slices.DeleteFunc(roots, func(p *packages.Package) bool { return p.ForTest == "" && tested[p.PkgPath] }), nil
}

func isDependency(p *packages.Package) bool { return p.Module != nil && !p.Module.Main }

func errorsIn(pkgs []*packages.Package) error {
	var lines []string
	for _, p := range pkgs {
		for _, err := range p.Errors {
			lines = append(lines, strings.TrimPrefix(err.Error(), "-: "))
		}
		if len(p.Errors) > 0 && p.Dir != "" {
			lines = append(lines, causesIn(p)...)
		}
	}
	return joinDistinct(lines)
}

// causesIn returns what the go command's errors in p may stem from, and do not say.
func causesIn(p *packages.Package) (lines []string) {
	entries, _ := os.ReadDir(p.Dir) // the go command has reported that
	for _, e := range entries {
		if path := filepath.Join(p.Dir, e.Name()); filepath.Ext(path) == ".go" && !twin.IsHidden(e.Name()) {
			src, _ := os.ReadFile(path)
			if cause := twin.Misread(path, src); cause != nil {
				lines = append(lines, cause.Error())
			} else if problem := twin.Staleness(path, os.ReadFile); problem != "" {
				lines = append(lines, path+": "+problem)
			}
		}
	}
	return lines
}

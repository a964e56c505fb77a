package generate

import (
	"go/scanner"
	"maps"
	"slices"

	"golang.org/x/tools/go/packages"

	"github.com/arc-for-go/arc/internal/tools/compiler"
	"github.com/arc-for-go/arc/internal/tools/load"
	"github.com/arc-for-go/arc/internal/tools/twin"
)

// A Trial looks at packages, and at how they would compile if files were other
// than they are. It changes nothing.
type Trial struct {
	r     *run
	graph *load.Graph
	// homes gives the package that each file of the named packages is compiled in.
	homes map[string]*packages.Package
}

// NewTrial loads the packages that cfg names.
func NewTrial(cfg Config) (*Trial, error) {
	t := &Trial{r: newRun(cfg), homes: map[string]*packages.Package{}}
	var err error
	if t.graph, err = t.r.list(cfg.Config, cfg.Patterns); err != nil {
		return nil, err
	}
	for _, m := range plainFirst(t.graph.Roots) {
		for _, path := range m.GoFiles {
			if t.homes[path] == nil && isOurs(t.graph, m) {
				t.homes[path] = m
			}
		}
	}
	return t, t.r.checkRoots(t.graph)
}

func (t *Trial) check(overlay map[string][]byte) (*load.Program, error) {
	homes := slices.Collect(maps.Values(t.homes))
	prog, err := t.graph.Check(slices.DeleteFunc(slices.Clone(t.graph.Roots), func(m *packages.Package) bool { return !slices.Contains(homes, m) }))
	if err == nil {
		prog.Overlay = overlay
	}
	return prog, err
}

// Survey calls f for each file of the named packages, as it is. The widest
// package is the one with its tests, if there are any.
func (t *Trial) Survey(f func(file *load.File, widest *load.Package, s compiler.Survey)) error {
	prog, err := t.check(nil)
	if err != nil {
		return err
	}
	seen := map[string]bool{}
	compilers := map[*config]*compiler.Compiler{}
	for _, m := range slices.Backward(plainFirst(t.graph.Roots)) {
		if errs := prog.Errors(m); len(errs) > 0 {
			return errs
		}
		config, err := t.r.configOf(m)
		if err != nil {
			return err
		}
		if compilers[config] == nil {
			opts := t.r.options(t.graph, config)
			opts.Libraries = config.libs
			compilers[config] = compiler.New(prog, opts)
		}
		for _, path := range m.GoFiles {
			if t.homes[path] != nil && !seen[path] {
				seen[path] = true
				pkg := prog.Package(m)
				f(pkg.Files[slices.Index(m.GoFiles, path)], pkg, compilers[config].Survey(pkg))
			}
		}
	}
	return nil
}

// Compile returns the errors that the ARC source of the named packages would have
// if the files in overlay had the given text. In those files, a warning is an error.
func (t *Trial) Compile(overlay map[string][]byte) (scanner.ErrorList, error) {
	prog, err := t.check(overlay)
	if err != nil {
		return nil, err
	}
	work := map[*packages.Package][]string{}
	var wanted []*packages.Package
	for _, path := range sortedKeys(t.homes) {
		m := t.homes[path]
		i := slices.IndexFunc(prog.Package(m).Files, func(f *load.File) bool { return f.Path == path })
		if i < 0 || twin.IsSource(twin.Constraint(prog.Package(m).Files[i].Src)) {
			if work[m] = append(work[m], path); len(work[m]) == 1 {
				wanted = append(wanted, m)
			}
		}
	}
	t.r.errors = nil
	clear(t.r.warnings)
	err = t.r.compileIn(t.graph, prog, wanted, work)
	for _, path := range sortedKeys(overlay) {
		t.r.errors = append(t.r.errors, t.r.warnings[path]...)
	}
	return t.r.errors, err
}

// Package generate keeps the twins of ARC source up to date.
//
// A run compiles every file first, and touches the disk only if all of them
// compile. It replaces or removes only files that carry a twin's header.
package generate

import (
	"errors"
	"fmt"
	"go/scanner"
	"go/token"
	"maps"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/arc-for-go/arc/internal/tools/compiler"
	"github.com/arc-for-go/arc/internal/tools/load"
	"github.com/arc-for-go/arc/internal/tools/twin"
)

// Config describes a run.
type Config struct {
	// Config says how the go command is run. Its tags do not include arc.
	load.Config
	// Patterns are as for the go command. The packages of the main modules that
	// those import are generated too.
	Patterns []string
	// Everywhere adds the files that are built only on other platforms, or with
	// other tags.
	Everywhere bool
	// Check changes nothing, and reports what would change as errors.
	Check bool
	// Explain asks for Result.Notes.
	Explain bool
	// Strict makes warnings errors.
	Strict bool
	// NoOptimize keeps all the counting that the rules describe.
	NoOptimize bool
}

// Result says what a run did.
type Result struct {
	Written, Removed []string
	// Warnings has those of every file that the run covers, compiled again or not.
	Warnings scanner.ErrorList
	Notes    scanner.ErrorList
}

// A run is the state of Run.
type run struct {
	Config
	cache    *cache
	dirs     map[string]*directory
	named    map[string]bool              // the directories that the patterns name; only their tests are generated
	done     map[string]bool              // sources, by path
	twins    map[string][]byte            // by the source's path
	warnings map[string]scanner.ErrorList // likewise
	configs  map[string]*config           // by file
	errors   scanner.ErrorList
	result   Result
}

func newRun(cfg Config) *run {
	return &run{
		Config: cfg, cache: openCache(), dirs: map[string]*directory{},
		named: map[string]bool{}, done: map[string]bool{}, twins: map[string][]byte{}, configs: map[string]*config{},
		warnings: map[string]scanner.ErrorList{},
	}
}

// Run generates twins. An error in the user's code is a scanner.ErrorList.
func Run(cfg Config) (Result, error) {
	r := newRun(cfg)
	graph, err := r.list(cfg.Config, cfg.Patterns)
	if err != nil {
		return r.result, err
	}
	if err := r.findDirectories(graph); err != nil {
		return r.result, err
	}
	if err := r.compile(graph); err != nil {
		return r.result, err
	}
	if cfg.Everywhere && len(r.errors) == 0 {
		if err := r.compileElsewhere(); err != nil {
			return r.result, err
		}
	}
	r.result.Warnings = r.allWarnings()
	if stale := r.staleReplacements(graph); cfg.Check {
		r.errors = append(r.errors, stale...)
	} else {
		r.result.Warnings = append(r.result.Warnings, stale...)
	}
	if cfg.Strict {
		r.errors, r.result.Warnings = append(r.errors, r.result.Warnings...), nil
	}
	if len(r.errors) == 0 {
		err = r.apply()
	}
	if len(r.errors) > 0 {
		return r.result, r.allErrors()
	}
	return r.result, err
}

func (r *run) allErrors() scanner.ErrorList {
	r.errors.Sort()
	return slices.CompactFunc(r.errors, func(a, b *scanner.Error) bool { return *a == *b })
}

func (r *run) allWarnings() (list scanner.ErrorList) {
	for _, path := range sortedKeys(r.warnings) {
		list = slices.Concat(list, r.warnings[path], hiddenDirectives(path, r.sourceAt(path).text))
	}
	return list
}

func (r *run) list(cfg load.Config, patterns []string) (*load.Graph, error) {
	cfg.Tags = append(slices.Clone(cfg.Tags), twin.Tag)
	return load.List(cfg, patterns...)
}

func (r *run) fail(path, format string, args ...any) {
	r.errors.Add(token.Position{Filename: path}, fmt.Sprintf(format, args...))
}

// isOurs reports whether the run may write in the directory of m.
func isOurs(g *load.Graph, m *packages.Package) bool {
	if m.Module == nil {
		return m.Dir != "" && !load.IsStandard(m) && slices.Contains(g.Roots, m)
	}
	return m.Module.Main || isReplacedByFolder(m) && slices.Contains(g.Roots, m)
}

func isReplacedByFolder(m *packages.Package) bool {
	return m.Module != nil && m.Module.Replace != nil && m.Module.Replace.Version == ""
}

// plainFirst puts packages before their variants for tests. A file is compiled in
// its plain package if it has one, so that its twin does not depend on whether
// tests were loaded.
func plainFirst(list []*packages.Package) []*packages.Package {
	return slices.SortedStableFunc(slices.Values(list), func(a, b *packages.Package) int { return strings.Compare(a.ForTest, b.ForTest) })
}

// compile compiles the ARC source in g that is not done yet.
func (r *run) compile(g *load.Graph) error {
	work := map[*packages.Package][]string{}
	var wanted []*packages.Package
	for _, m := range plainFirst(g.All) {
		for _, path := range m.GoFiles {
			src := r.sourceAt(path)
			if src == nil || r.done[path] {
				continue
			}
			r.done[path] = true
			config, err := r.configOf(m)
			if err != nil {
				return err
			}
			if warnings, ok := r.cache.recall(m, fmt.Sprint(r.NoOptimize, config.text), path, src.twin); ok && !r.Explain {
				r.warnings[path] = warnings
				continue
			}
			if work[m] = append(work[m], path); len(work[m]) == 1 {
				wanted = append(wanted, m)
			}
		}
	}
	if len(wanted) == 0 {
		return nil
	}

	prog, err := g.Check(wanted)
	if err != nil {
		return err
	}
	return r.compileIn(g, prog, wanted, work)
}

// compileIn compiles the files that work lists for each wanted package.
func (r *run) compileIn(g *load.Graph, prog *load.Program, wanted []*packages.Package, work map[*packages.Package][]string) error {
	// Errors in a package would only echo in those that import it, and in its variant for tests.
	broken, brokenPaths := map[*packages.Package]bool{}, map[string]bool{}
	for m := range packages.Postorder(wanted) {
		for _, imported := range m.Imports {
			broken[m] = broken[m] || broken[imported]
		}
		if broken[m] = broken[m] || brokenPaths[m.PkgPath]; !broken[m] && len(prog.Errors(m)) > 0 {
			r.errors = append(r.errors, prog.Errors(m)...)
			broken[m], brokenPaths[m.PkgPath] = true, true
		}
	}
	compilers := map[*config]*compiler.Compiler{}
	for _, m := range wanted {
		if broken[m] {
			continue
		}
		pkg := prog.Package(m)
		config, err := r.configOf(m)
		if err == nil {
			err = config.verify(pkg.Types)
		}
		if err != nil {
			return err
		}
		if compilers[config] == nil {
			compilers[config] = compiler.New(prog, r.options(g, config))
		}
		c := compilers[config]
		for _, f := range pkg.Files {
			if slices.Contains(work[m], f.Path) {
				out := c.Compile(pkg, f)
				r.errors, r.result.Notes = append(r.errors, out.Errors...), append(r.result.Notes, out.Notes...)
				r.twins[f.Path], r.warnings[f.Path] = out.Twin, out.Warnings
			}
		}
	}
	return nil
}

// checkRoots reports a pattern that names no package.
func (r *run) checkRoots(g *load.Graph) error {
	var errs []error
	for _, m := range g.Roots {
		if d := r.dirs[m.Dir]; len(m.GoFiles) == 0 && len(m.Errors) > 0 && (d == nil || len(d.sources)+len(d.orphans) == 0) &&
			len(m.IgnoredFiles) == 0 {
			errs = append(errs, errors.New(m.Errors[0].Msg))
		}
	}
	return errors.Join(errs...)
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }

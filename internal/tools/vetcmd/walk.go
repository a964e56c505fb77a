package vetcmd

import (
	"go/token"
	"go/types"
	"maps"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/packages"

	"github.com/arc-for-go/arc/internal/tools/checker"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A Package is a requested package, with its syntax and types.
type Package struct {
	*packages.Package
	// Pass has the syntax, which may be changed between calls of Check.
	Pass *analysis.Pass
}

// Check returns what is found in the package as its syntax now is.
func (p Package) Check(fixes bool) (*Findings, error) {
	if err := summarize(p.Pass); err != nil {
		return nil, err
	}
	found, err := checker.Check(p.Pass, fixes)
	if err != nil {
		return nil, err
	}
	return p.findings(found), nil
}

func summarize(pass *analysis.Pass) error {
	result, err := checker.Summaries.Run(pass)
	pass.ResultOf = map[*analysis.Analyzer]any{checker.Summaries: result}
	return err
}

// Inspect calls visit, on several goroutines, for each package requested. It
// must call the package's Check before it returns, for the importers' sake.
func Inspect(r Request, visit func(Package) error) error {
	roots, err := list(r)
	if err != nil {
		return err
	}
	return walk(roots, r.Progress, visit)
}

// walk type-checks roots and their imports, infers what the imports do, and
// calls visit for each root.
//
// The analysis drivers would have the syntax of every package in memory at once,
// and would check the bodies of functions that have nothing to do with counting.
// Here the syntax of a package is dropped as soon as its facts are known.
func walk(roots []*packages.Package, progress func(done, total int), visit func(Package) error) error {
	all := slices.Collect(packages.Postorder(roots))
	needs, err := needsOf(all)
	if err != nil {
		return err
	}
	var (
		fset     = token.NewFileSet()
		facts    factStore
		cpus     = make(chan struct{}, runtime.GOMAXPROCS(0))
		done     atomic.Int64
		failures = make([]error, len(all))
		sound    = make(map[*packages.Package]func() bool)
	)
	for i, p := range all {
		root := slices.Contains(roots, p)
		if root {
			needs[p] = checker.Whole
		}
		sound[p] = sync.OnceValue(func() bool {
			ok := true
			for _, imported := range p.Imports {
				ok = sound[imported]() && ok
			}
			cpus <- struct{}{}
			defer func() { <-cpus }()
			pass := typeCheck(fset, p, needs[p])
			if ok = ok && len(p.Errors) == 0; ok && pass != nil {
				pass.ImportObjectFact, pass.ExportObjectFact = facts.load, facts.store
				if root {
					failures[i] = visit(Package{p, pass})
				} else if failures[i] = summarize(pass); failures[i] == nil {
					failures[i] = checker.VerifyConfig(pass)
				}
			}
			if progress != nil {
				progress(int(done.Add(1)), len(all))
			}
			return ok
		})
	}
	var wg sync.WaitGroup
	for _, p := range all {
		wg.Go(func() { sound[p]() })
	}
	wg.Wait()
	if err := errorsIn(all); err != nil {
		return err
	}
	var lines []string
	for _, err := range failures {
		if err != nil {
			lines = append(lines, strings.Split(err.Error(), "\n")...)
		}
	}
	return joinDistinct(lines)
}

// configOf returns the configuration file of a package, or "".
func configOf(p *packages.Package) string {
	if p.Module == nil && p.ID != "command-line-arguments" {
		return checker.ConfigFile // the standard library
	}
	return checker.FindConfig(p.Dir, isDependency(p))
}

// needsOf returns how much of each package its importers need. The packages are
// in postorder.
func needsOf(all []*packages.Package) (map[*packages.Package]checker.Need, error) {
	configs := make(map[string]*ownership.Libraries)
	for _, p := range all {
		if file := configOf(p); configs[file] == nil {
			libs, err := ownership.LoadChecked(file)
			if err != nil {
				return nil, err
			}
			configs[file] = libs
		}
	}
	counts := make(map[*packages.Package]bool)
	needs := make(map[*packages.Package]checker.Need)
	for _, p := range all {
		for _, imported := range p.Imports {
			counts[p] = counts[p] || counts[imported]
		}
		for _, libs := range configs {
			counts[p] = counts[p] || libs.Counts(p.PkgPath)
			needs[p] = max(needs[p], checker.NeedOf(libs, p.PkgPath, moduleOf(p), slices.Collect(maps.Keys(p.Imports))))
		}
		if counts[p] {
			needs[p] = checker.Whole
		}
	}
	return needs, nil
}

// A factStore holds the facts of all packages. It is safe for concurrent use.
type factStore struct{ facts sync.Map }

type factKey struct {
	obj  types.Object
	kind reflect.Type
}

func (s *factStore) store(obj types.Object, fact analysis.Fact) {
	s.facts.Store(factKey{obj, reflect.TypeOf(fact)}, fact)
}

func (s *factStore) load(obj types.Object, fact analysis.Fact) bool {
	stored, ok := s.facts.Load(factKey{obj, reflect.TypeOf(fact)})
	if ok {
		reflect.ValueOf(fact).Elem().Set(reflect.ValueOf(stored).Elem())
	}
	return ok
}

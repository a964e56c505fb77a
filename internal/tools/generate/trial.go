package generate

import (
	"crypto/sha256"
	"fmt"
	"go/scanner"
	"maps"
	"slices"

	"golang.org/x/tools/go/packages"

	"github.com/arc-for-go/arc/internal/tools/compiler"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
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
	// prog is the last that was looked at.
	prog *load.Program
	// compiled has the findings on each package, for as long as its text stays the same.
	compiled map[*packages.Package]*findings
	inferred map[*packages.Package]*program.Inference
}

// Findings are what the compiler has against some files.
type Findings struct {
	// Errors includes the warnings on the files of the overlay, but for those in Views,
	// which are only about the life of a view.
	Errors, Views scanner.ErrorList
	Delays        []compiler.Delay
}

type findings struct {
	Findings
	text [sha256.Size]byte
}

// NewTrial loads the packages that cfg names.
func NewTrial(cfg Config) (*Trial, error) {
	t := &Trial{r: newRun(cfg), homes: map[string]*packages.Package{},
		compiled: map[*packages.Package]*findings{}, inferred: map[*packages.Package]*program.Inference{}}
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
	if err := t.r.checkRoots(t.graph); err != nil {
		return nil, err
	}
	t.prog, err = t.graph.Check(t.packages())
	return t, err
}

// packages returns the homes, each after its imports.
func (t *Trial) packages() []*packages.Package {
	homes := slices.Collect(maps.Values(t.homes))
	return slices.DeleteFunc(slices.Clone(t.graph.All), func(m *packages.Package) bool { return !slices.Contains(homes, m) })
}

// overlaidStore keeps what is inferred of the packages that no overlay can change.
type overlaidStore struct {
	program.Store
	*Trial
}

func (s overlaidStore) Load(m *packages.Package, in *program.Inference) bool {
	if known := s.inferred[m]; known != nil {
		*in = *known
		return true
	}
	return !s.prog.IsFromSource(m) && s.Store.Load(m, in)
}

func (s overlaidStore) Save(m *packages.Package, in *program.Inference) {
	if !s.prog.IsFromSource(m) {
		s.inferred[m] = in
		s.Store.Save(m, in)
	}
}

// each calls f with the packages of the current program, and a compiler for each.
func (t *Trial) each(f func(m *packages.Package, c *compiler.Compiler) error) error {
	compilers := map[*config]*compiler.Compiler{}
	for _, m := range t.packages() {
		config, err := t.r.configOf(m)
		if err != nil {
			return err
		}
		if compilers[config] == nil {
			opts := t.r.options(t.graph, config)
			opts.Store = overlaidStore{opts.Store, t}
			compilers[config] = compiler.New(t.prog, opts)
		}
		if err := f(m, compilers[config]); err != nil {
			return err
		}
	}
	return nil
}

// Survey returns the files of the named packages, as the compiler would see them if
// those in overlay had the given text. They must have no errors.
func (t *Trial) Survey(overlay map[string][]byte) (files []*program.File, err error) {
	t.prog = t.prog.WithOverlay(overlay)
	err = t.each(func(m *packages.Package, c *compiler.Compiler) error {
		if errs := t.prog.Errors(m); len(errs) > 0 {
			return errs
		}
		pkg := t.prog.Package(m)
		for _, f := range pkg.Files {
			if t.homes[f.Path] == m {
				files = append(files, c.Survey(pkg, f))
			}
		}
		config, _ := t.r.configOf(m) // it has been read
		return config.verify(pkg.Types)
	})
	return files, err
}

// Compile compiles the ARC source of the named packages, as it would be if the files in
// overlay had the given text. It calls progress before each file.
func (t *Trial) Compile(overlay map[string][]byte, progress func(path string)) (all Findings, err error) {
	t.prog = t.prog.WithOverlay(overlay)
	err = t.each(func(m *packages.Package, c *compiler.Compiler) error {
		if text := textOf(m, overlay); t.compiled[m] == nil || t.compiled[m].text != text {
			t.compiled[m] = &findings{t.compile(m, c, progress), text}
		}
		all.Errors, all.Delays = append(all.Errors, t.compiled[m].Errors...), append(all.Delays, t.compiled[m].Delays...)
		all.Views = append(all.Views, t.compiled[m].Views...)
		return nil
	})
	return all, err
}

// textOf returns a digest of the part of overlay that m depends on.
func textOf(m *packages.Package, overlay map[string][]byte) [sha256.Size]byte {
	h := sha256.New()
	for dep := range packages.Postorder([]*packages.Package{m}) {
		for _, path := range dep.GoFiles {
			if text, ok := overlay[path]; ok {
				fmt.Fprintf(h, "%q %d %s", path, len(text), text)
			}
		}
	}
	return [sha256.Size]byte(h.Sum(nil))
}

func (t *Trial) compile(m *packages.Package, c *compiler.Compiler, progress func(string)) (found Findings) {
	// Errors in a package would only echo in those that import it.
	for dep := range packages.Postorder([]*packages.Package{m}) {
		if errs := t.prog.Errors(dep); len(errs) > 0 {
			return Findings{Errors: errs}
		}
	}
	pkg := t.prog.Package(m)
	for _, f := range pkg.Files {
		if t.homes[f.Path] != m || !twin.IsSource(twin.Constraint(f.Src)) {
			continue
		}
		progress(f.Path)
		out := c.Compile(pkg, f)
		if found.Errors = append(found.Errors, out.Errors...); t.prog.Overlay[f.Path] == nil {
			continue
		}
		found.Delays = append(found.Delays, c.Delays(pkg, f)...)
		for _, w := range out.Warnings {
			if c.IsOnlyOfViews(pkg, f, w.Pos) {
				found.Views = append(found.Views, w)
			} else {
				found.Errors = append(found.Errors, w)
			}
		}
	}
	return found
}

package load

import (
	"bufio"
	"errors"
	"fmt"
	"go/ast"
	"go/build"
	"go/parser"
	"go/scanner"
	"go/token"
	"go/types"
	"maps"
	"os"
	"reflect"
	"slices"
	"strings"
	"unsafe"

	"golang.org/x/tools/go/gcexportdata"
	"golang.org/x/tools/go/packages"

	"github.com/arc-for-go/arc/internal/tools/twin"
)

// A Package is a package that has been type-checked from source.
type Package struct {
	Meta   *packages.Package
	Fset   *token.FileSet
	Types  *types.Package
	Info   *types.Info
	Files  []*File
	Errors scanner.ErrorList

	neighbours [][]byte // see MayDeclare
}

// A File is one parsed source file.
type File struct {
	Path   string
	Src    []byte // normalised, as by twin.Normalize; positions refer to this
	Syntax *ast.File
}

// A Program is a graph with its types. It is not safe for concurrent use.
type Program struct {
	Fset *token.FileSet

	// Overlay has text to use in place of that of files, by path: see WithOverlay.
	Overlay map[string][]byte

	graph    *Graph
	sizes    types.Sizes
	imported map[string]*types.Package // from export data, by path
	exports  map[string]*packages.Package
	checked  map[*packages.Package]*Package
	fromSrc  map[*packages.Package]bool
	metaOf   map[*types.Package]*packages.Package
	byPath   map[string]*packages.Package
	hasARC   map[*packages.Package]bool
}

// Check prepares to type-check the wanted packages of g.
func (g *Graph) Check(wanted []*packages.Package) (*Program, error) {
	p := &Program{
		Fset: token.NewFileSet(), graph: g, sizes: types.SizesFor("gc", g.Config.goarch()),
		imported: map[string]*types.Package{}, exports: map[string]*packages.Package{},
		checked: map[*packages.Package]*Package{}, fromSrc: map[*packages.Package]bool{},
		metaOf: map[*types.Package]*packages.Package{}, byPath: map[string]*packages.Package{},
		hasARC: map[*packages.Package]bool{},
	}
	for _, m := range wanted {
		p.fromSrc[m] = true
	}
	// Export data that mentions a package checked from source would bring a
	// second copy of its types. Test variants have no export data of their own.
	var compile []string
	for m := range packages.Postorder(wanted) {
		for _, imp := range m.Imports {
			p.fromSrc[m] = p.fromSrc[m] || p.fromSrc[imp] || m.ForTest != ""
		}
		if !p.fromSrc[m] {
			p.byPath[m.PkgPath] = m
		}
	}
	for m := range packages.Postorder(wanted) {
		for _, imp := range m.Imports {
			if p.fromSrc[m] && !p.fromSrc[imp] && len(imp.GoFiles) > 0 {
				compile = append(compile, imp.PkgPath)
			}
		}
	}
	slices.Sort(compile)
	return p, p.listExports(slices.Compact(compile))
}

// WithOverlay returns a program that has other text for some files of the wanted packages.
// It shares with p what has been read of the packages below those.
func (p *Program) WithOverlay(overlay map[string][]byte) *Program {
	q := *p
	q.Overlay, q.hasARC = overlay, map[*packages.Package]bool{}
	q.checked, q.metaOf = maps.Clone(p.checked), maps.Clone(p.metaOf)
	maps.DeleteFunc(q.checked, func(m *packages.Package, _ *Package) bool { return p.fromSrc[m] })
	maps.DeleteFunc(q.metaOf, func(_ *types.Package, m *packages.Package) bool { return p.fromSrc[m] })
	return &q
}

// IsFromSource reports whether m is among the wanted packages, or between them.
func (p *Program) IsFromSource(m *packages.Package) bool { return p.fromSrc[m] }

func (c Config) goarch() string {
	for _, kv := range slices.Backward(c.Env) {
		if arch, ok := strings.CutPrefix(kv, "GOARCH="); ok {
			return arch
		}
	}
	return build.Default.GOARCH
}

// listExports has the go command compile packages and all that they import.
func (p *Program) listExports(paths []string) error {
	if len(paths) == 0 {
		return nil
	}
	cfg := p.graph.Config
	cfg.Tests = false
	roots, err := packages.Load(cfg.packages(packages.NeedName|packages.NeedImports|packages.NeedDeps|packages.NeedExportFile), paths...)
	if err != nil {
		return goError(err)
	}
	for m := range packages.Postorder(roots) {
		p.exports[m.PkgPath] = m
	}
	return nil
}

func (p *Program) importPackage(m *packages.Package) (*types.Package, error) {
	switch {
	case m.PkgPath == "unsafe":
		return types.Unsafe, nil
	case len(m.GoFiles) == 0 && len(m.Errors) > 0:
		return nil, errors.New(m.Errors[0].Msg)
	case p.fromSrc[m]:
		return p.Package(m).Types, nil
	}
	if pkg := p.imported[m.PkgPath]; pkg != nil && pkg.Complete() {
		return pkg, nil
	}
	e := p.exports[m.PkgPath]
	if e == nil || e.ExportFile == "" {
		return nil, whyNoExport(e)
	}
	f, err := os.Open(e.ExportFile)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	r, err := gcexportdata.NewReader(bufio.NewReader(f)) //nolint:staticcheck // the go command's archives have no other reader
	if err != nil {
		return nil, err
	}
	return gcexportdata.Read(r, p.Fset, p.imported, m.PkgPath)
}

func whyNoExport(e *packages.Package) error {
	if e != nil {
		for m := range packages.Postorder([]*packages.Package{e}) {
			if len(m.Errors) > 0 {
				return errors.New(strings.TrimSpace(m.Errors[0].Msg))
			}
		}
	}
	return errors.New("it does not compile")
}

type importerFunc func(path string) (*types.Package, error)

func (f importerFunc) Import(path string) (*types.Package, error) { return f(path) }

// Source returns the package, checked from source, that pkg was imported from,
// or nil if there is none. Its objects need not be those of pkg.
func (p *Program) Source(pkg *types.Package) *Package {
	m := p.Meta(pkg)
	if m == nil || m.PkgPath == "unsafe" {
		return nil
	}
	return p.Package(m)
}

// Package type-checks m from source, once.
func (p *Program) Package(m *packages.Package) *Package {
	if pkg := p.checked[m]; pkg != nil {
		return pkg
	}
	pkg := &Package{Meta: m, Fset: p.Fset, Types: types.NewPackage(m.PkgPath, m.Name), Info: newInfo()}
	p.checked[m], p.metaOf[pkg.Types] = pkg, m

	var syntax []*ast.File
	usesCgo := false
	for _, path := range m.GoFiles {
		if f := p.parse(pkg, path); f != nil {
			pkg.Files = append(pkg.Files, f)
			syntax = append(syntax, f.Syntax)
			usesCgo = usesCgo || slices.ContainsFunc(f.Syntax.Imports, func(s *ast.ImportSpec) bool { return s.Path.Value == `"C"` })
		}
	}
	if len(pkg.Errors) > 0 {
		return pkg
	}
	conf := &types.Config{
		Sizes: p.sizes,
		Importer: importerFunc(func(path string) (*types.Package, error) {
			if imp := m.Imports[path]; imp != nil {
				return p.importPackage(imp)
			}
			return p.importUnlisted(m, path)
		}),
		Error: func(err error) {
			var e types.Error
			if errors.As(err, &e) {
				pkg.addError(p.Fset.Position(e.Pos), e.Msg)
			}
		},
	}
	if m.Module != nil && m.Module.GoVersion != "" {
		conf.GoVersion = "go" + m.Module.GoVersion
	}
	if usesCgo && !p.fromSrc[m] {
		conf.FakeImportC = true // only Go declarations matter in a dependency
	} else if usesCgo {
		declarations, err := p.cgoDeclarations(pkg, conf)
		if err != nil {
			pkg.addError(token.Position{}, err.Error())
			return pkg
		}
		syntax = append(syntax, declarations)
	}
	_ = types.NewChecker(conf, p.Fset, pkg.Types, pkg.Info).Files(syntax) // conf.Error has seen each error
	return pkg
}

// addError joins the lines that go/types reports as errors of their own to the
// error that they continue.
func (pkg *Package) addError(pos token.Position, msg string) {
	if more, ok := strings.CutPrefix(msg, "\t"); ok && len(pkg.Errors) > 0 {
		pkg.Errors[len(pkg.Errors)-1].Msg += fmt.Sprintf("\n\t%s: %s", pos, more)
		return
	}
	pkg.Errors.Add(pos, msg)
}

// importUnlisted handles an import that the graph lacks: one that cgo or an
// overlay adds, or one that closes a cycle.
func (p *Program) importUnlisted(m *packages.Package, path string) (*types.Package, error) {
	if path == "unsafe" || path == "syscall" || path == "runtime/cgo" || path == "runtime" {
		if p.exports[path] == nil && path != "unsafe" {
			if err := p.listExports([]string{path}); err != nil {
				return nil, err
			}
		}
		return p.importPackage(&packages.Package{PkgPath: path})
	}
	if p.Overlay != nil { // which may add a blank import
		pkg := types.NewPackage(path, "_blank")
		pkg.MarkComplete()
		return pkg, nil
	}
	if len(m.Errors) > 0 {
		return nil, errors.New(m.Errors[0].Msg)
	}
	return nil, errors.New("import cycle, or no such package")
}

func newInfo() *types.Info {
	return &types.Info{
		Types:        map[ast.Expr]types.TypeAndValue{},
		Instances:    map[*ast.Ident]types.Instance{},
		Defs:         map[*ast.Ident]types.Object{},
		Uses:         map[*ast.Ident]types.Object{},
		Implicits:    map[ast.Node]types.Object{},
		Selections:   map[*ast.SelectorExpr]*types.Selection{},
		Scopes:       map[ast.Node]*types.Scope{},
		FileVersions: map[*ast.File]string{},
	}
}

func (p *Program) parse(pkg *Package, path string) *File {
	src, err := os.ReadFile(path)
	if text, ok := p.Overlay[path]; ok {
		src = text
	} else if err != nil {
		pkg.addError(token.Position{}, err.Error())
		return nil
	}
	src = twin.Normalize(src)
	syntax, err := parser.ParseFile(p.Fset, path, src, parser.ParseComments|parser.SkipObjectResolution)
	var list scanner.ErrorList
	if errors.As(err, &list) {
		if cause := twin.Damage(path, src); cause != nil {
			list = scanner.ErrorList{cause}
		}
		pkg.Errors = append(pkg.Errors, list...)
		return nil
	}
	return &File{path, src, syntax}
}

// cgoDeclarations runs cgo, and returns the Go declarations that it makes of
// C's. It sets conf to resolve C.x to them, so that the user's own text is what
// gets checked, and not cgo's rewriting of it.
func (p *Program) cgoDeclarations(pkg *Package, conf *types.Config) (*ast.File, error) {
	// go/packages sets this field in the same way, but has no exported mode for it.
	field := reflect.ValueOf(conf).Elem().FieldByName("go115UsesCgo")
	if field.Kind() != reflect.Bool {
		return nil, errors.New("this version of go/types cannot check cgo files")
	}
	*(*bool)(unsafe.Pointer(field.UnsafeAddr())) = true

	cfg, patterns := p.graph.Config, []string{pkg.Meta.Dir}
	if cfg.Tests = false; pkg.Meta.PkgPath == "command-line-arguments" {
		patterns = p.graph.Patterns
	}
	roots, err := packages.Load(cfg.packages(packages.NeedName|packages.NeedFiles|packages.NeedCompiledGoFiles), patterns...)
	if err != nil {
		return nil, goError(err)
	}
	for _, m := range roots {
		if len(m.Errors) > 0 {
			return nil, errors.New(strings.TrimSpace(m.Errors[0].Msg))
		}
		// The declarations come first among the files that cgo writes.
		if i := slices.IndexFunc(m.CompiledGoFiles, func(f string) bool { return !slices.Contains(m.GoFiles, f) }); i >= 0 {
			if f := p.parse(pkg, m.CompiledGoFiles[i]); f != nil {
				return f.Syntax, nil
			}
		}
	}
	return nil, fmt.Errorf("cgo wrote no declarations for %s", pkg.Meta.PkgPath)
}

// Errors returns the errors of m, if it is among the wanted packages or between
// them. Those of other packages appear where they are imported.
func (p *Program) Errors(m *packages.Package) scanner.ErrorList {
	if !p.fromSrc[m] {
		return nil
	}
	return p.Package(m).Errors
}

package ledger

import (
	"go/ast"
	"go/types"
	"regexp"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

var testName = regexp.MustCompile(`^(Test|Benchmark|Example|Fuzz)`)

// reachOf returns the names of the functions that a value of the type mock, which the test file f
// declares, can get to. They are those that may run in the tests which make one: any that is
// mentioned there, and all the methods of any type that is. It returns nil if a value may
// outlast its test, or be made elsewhere.
func reachOf(f *program.File, mock types.Object) map[string]bool {
	work := makersOf(f.Unit, mock)
	isShown := func(d *program.Declaration) bool {
		return program.Contains(d.Decl, func(id *ast.Ident) bool {
			obj := d.Info.Defs[id]
			return obj != nil && obj.Parent() == d.Types.Scope() && obj.Exported() && !testName.MatchString(obj.Name())
		})
	}
	if !strings.HasSuffix(f.Types.Name(), "_test") && (mock.Exported() || slices.ContainsFunc(work, isShown)) {
		return nil // the external tests can make one too
	}
	seen, names := map[*program.Declaration]bool{}, map[string]bool{}
	add := func(obj types.Object) {
		if obj != nil && obj.Pkg() != nil && !f.Prog.IsDependency(obj.Pkg()) && !f.Prog.IsStandard(obj.Pkg()) {
			work = append(work, declarationsOf(f.Program, obj)...)
		}
	}
	for len(work) > 0 {
		d := work[len(work)-1]
		if work = work[:len(work)-1]; seen[d] {
			continue
		}
		seen[d] = true
		if fn, ok := d.Obj.(*types.Func); ok {
			names[ownership.QualifiedName(fn)] = true
		}
		for n := range ast.Preorder(d.Decl) {
			if slices.ContainsFunc(program.AssignedBy(n), func(e ast.Expr) bool { return isSharedPlace(d.Info, e) }) {
				return nil
			}
			if id, ok := n.(*ast.Ident); ok {
				add(d.Info.Uses[id])
			}
			if e, ok := n.(ast.Expr); ok && d.Info.TypeOf(e) != nil {
				if named, ok := types.Unalias(program.Deref(d.Info.TypeOf(e))).(*types.Named); ok {
					for method := range types.NewMethodSet(types.NewPointer(named)).Methods() {
						add(method.Obj())
					}
				}
			}
		}
	}
	return names
}

// makersOf returns the declarations that mention mock, or another of them.
func makersOf(u *program.Unit, mock types.Object) (makers []*program.Declaration) {
	tainted := map[types.Object]bool{mock: true}
	for before := -1; before < len(makers); {
		before = len(makers)
		for _, d := range u.Decls {
			if !d.IsTest() || slices.Contains(makers, d) || !program.Contains(d.Decl, func(id *ast.Ident) bool { return tainted[d.Info.Uses[id]] }) {
				continue
			}
			makers, tainted[d.Obj] = append(makers, d), d.Obj != nil
			switch decl := d.Decl.(type) {
			case *ast.ValueSpec:
				for _, name := range decl.Names {
					tainted[d.Info.Defs[name]] = true
				}
			case *ast.FuncDecl:
				if recv := d.Obj.(*types.Func).Signature().Recv(); recv != nil { // it may be called through an interface
					tainted[types.Unalias(program.Deref(recv.Type())).(*types.Named).Obj()] = true
				}
			}
		}
	}
	return makers
}

// declarationsOf returns the declaration of a function or a package variable, if obj is one.
func declarationsOf(prog *program.Program, obj types.Object) []*program.Declaration {
	if fn, ok := obj.(*types.Func); ok && prog.DeclarationOf(fn) != nil {
		return []*program.Declaration{prog.DeclarationOf(fn)}
	}
	if v, ok := obj.(*types.Var); !ok || v.Kind() != types.PackageVar || prog.UnitOf(v.Pkg()) == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(prog.UnitOf(obj.Pkg()).Decls), func(d *program.Declaration) bool {
		spec, ok := d.Decl.(*ast.ValueSpec)
		return !ok || !slices.ContainsFunc(spec.Names, func(name *ast.Ident) bool { return name.Name == obj.Name() })
	})
}

// isSharedPlace reports whether e is in a package variable, and has room for more than a number or a string.
func isSharedPlace(info *types.Info, e ast.Expr) bool {
	root := info.Uses[rootOf(e)]
	v, _ := root.(*types.Var)
	_, isImported := root.(*types.PkgName)
	return (isImported || v != nil && v.Kind() == types.PackageVar) && !isBasic(info.TypeOf(e), types.IsNumeric|types.IsBoolean|types.IsString)
}

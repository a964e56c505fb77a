package ledger

import (
	"go/ast"
	"go/types"
	"path/filepath"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// The compiler's version retains what it only reads, and releases it again. That does nothing
// to an object with a count. But tests are full of types that only look as if they had one.

// A Mock is a type for which a retain and a release may not cancel.
type Mock struct {
	Name string
	// Why completes a sentence about it.
	Why     string
	methods []string
	// file declares it.
	file *program.File
}

// Mocks returns those that f declares.
func Mocks(f *program.File) (list []Mock) {
	for n := range ast.Preorder(f.Syntax) {
		spec, _ := n.(*ast.TypeSpec)
		if spec == nil || spec.Assign.IsValid() || types.IsInterface(f.Info.Defs[spec.Name].Type()) {
			continue
		}
		t := f.Info.Defs[spec.Name].Type()
		if why := whyMock(f, t); why != "" {
			m := Mock{Name: spec.Name.Name, Why: why, file: f}
			for method := range types.NewMethodSet(types.NewPointer(t)).Methods() {
				m.methods = append(m.methods, method.Obj().Name())
			}
			list = append(list, m)
		}
	}
	return list
}

func whyMock(f *program.File, t types.Type) string {
	retain, toRetain, _ := types.LookupFieldOrMethod(t, true, f.Types, "Retain")
	release, toRelease, _ := types.LookupFieldOrMethod(t, true, f.Types, "Release")
	does := func(obj types.Object) bool {
		fn, _ := obj.(*types.Func)
		if d := f.DeclarationOf(fn); d != nil {
			decl, ok := d.Decl.(*ast.FuncDecl)
			return !ok || decl.Body == nil || len(decl.Body.List) > 0
		}
		return true
	}
	_, retains := retain.(*types.Func)
	_, releases := release.(*types.Func)
	switch {
	case !retains || !releases:
	case len(toRetain) != len(toRelease):
		return "has a Retain and a Release of different origins"
	case does(retain) != does(release):
		return "does nothing in only one of Retain and Release"
	case len(toRetain) > 1 && mayLeaveNil(f, t, toRetain[0]):
		return "counts through an embedded field that may be nil"
	}
	return ""
}

// mayLeaveNil reports whether the package makes a t without giving a value to field i, which needs one.
func mayLeaveNil(f *program.File, t types.Type, i int) bool {
	field := t.Underlying().(*types.Struct).Field(i)
	if _, isStruct := field.Type().Underlying().(*types.Struct); isStruct {
		return false
	}
	return slices.ContainsFunc(f.Decls, func(d *program.Declaration) bool {
		return program.Contains(d.Decl, func(lit *ast.CompositeLit) bool {
			return types.Identical(program.Deref(d.Info.TypeOf(lit)), t) && !slices.ContainsFunc(lit.Elts, func(e ast.Expr) bool {
				kv, keyed := e.(*ast.KeyValueExpr)
				return !keyed || types.ExprString(kv.Key) == field.Name()
			})
		})
	})
}

// mayBe reports whether a reference of type t in f may be m. A test's mock is taken to reach
// the package that is tested, and no other test file.
func (m Mock) mayBe(f *program.File, t types.Type) bool {
	if m.file.IsTest() && m.file.Path != f.Path && (f.IsTest() || filepath.Dir(m.file.Path) != filepath.Dir(f.Path)) {
		return false
	}
	if iface, ok := t.Underlying().(*types.Interface); ok {
		return !slices.ContainsFunc(slices.Collect(iface.Methods()), func(fn *types.Func) bool { return !slices.Contains(m.methods, fn.Name()) })
	}
	named, _ := types.Unalias(program.Deref(t)).(*types.Named)
	return named != nil && named.Obj().Name() == m.Name && named.Obj().Pkg().Path() == m.file.Types.Path()
}

// screenMocks refuses a function in which the compiler may retain a mock.
func (c *checker) screenMocks() {
	for n := range ast.Preorder(c.Decl) {
		e, _ := n.(ast.Expr)
		if e == nil || len(c.mocks) == 0 {
			continue
		}
		t, embedded := c.Info.TypeOf(e), false
		if sel, ok := e.(*ast.SelectorExpr); ok && c.Info.Selections[sel] != nil && c.Info.Selections[sel].Kind() == types.MethodVal {
			t, _ = ownership.Receiver(c.Info.Selections[sel])
			call, _ := c.Parents[sel].(ast.Expr)
			if embedded = len(c.Info.Selections[sel].Index()) > 1; !embedded || c.Ops[call] != nil {
				continue
			}
		}
		if !c.prog.Generous.IsForeign(t) {
			continue
		}
		if i := slices.IndexFunc(c.mocks, func(m Mock) bool { return m.mayBe(c.decl.File, t) }); i >= 0 && (embedded || c.mayRetain(e)) {
			c.refuse(e, Uncounted, "the twin may retain %s, which may be a %s, and that %s", c.text(e), c.mocks[i].Name, c.mocks[i].Why)
		}
	}
}

// mayRetain reports whether the compiler's version may retain the reference e.
func (c *checker) mayRetain(e ast.Expr) bool {
	parent := c.Parents[e]
	if id, ok := e.(*ast.Ident); ok && c.Info.Defs[id] != nil {
		_, ranges := parent.(*ast.RangeStmt)
		return ranges
	}
	if sel, ok := parent.(*ast.SelectorExpr); !c.Info.Types[e].IsValue() || ok && sel.Sel == e || slices.Contains(assignedBy(parent), e) {
		return false
	}
	if e, ok := e.(*ast.CallExpr); ok {
		call, isCall := ownership.ParseCall(c.Info, e)
		return !isCall || c.prog.Contract(call).Result(0).Mode != ownership.Owned
	}
	for _, op := range c.Ops {
		if op.Subject == e && op.Kind == Release {
			return false
		}
	}
	switch parent := parent.(type) {
	case *ast.BinaryExpr:
		return false
	case *ast.SelectorExpr:
		return c.varOf(e) == nil
	case *ast.CallExpr:
		call, _ := ownership.ParseCall(c.Info, parent)
		return c.varOf(e) == nil || call.Builtin != "" || len(c.prog.Contract(call).Consumes) > 0
	case *ast.ReturnStmt:
		return !c.Lends && (c.varOf(e) == nil || c.varOf(e).Kind() == types.ParamVar)
	}
	return true
}

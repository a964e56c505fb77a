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
	// reach names the functions that can have one, unless it is nil.
	reach map[string]bool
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
			if f.IsTest() {
				m.reach = reachOf(f, f.Info.Defs[spec.Name])
			}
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

// mayBe reports whether a reference of type t in d may be m. If the reach of a test's mock is not
// known, it is taken to be its own file and the package that is tested.
func (m Mock) mayBe(d *program.Declaration, t types.Type) bool {
	if fn, ok := d.Obj.(*types.Func); ok && m.reach != nil {
		if !m.reach[ownership.QualifiedName(fn)] {
			return false
		}
	} else if m.file.IsTest() && m.file.Path != d.Path && (d.IsTest() || filepath.Dir(m.file.Path) != filepath.Dir(d.Path)) {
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
		if i := slices.IndexFunc(c.mocks, func(m Mock) bool { return m.mayBe(c.decl, t) }); i >= 0 && (embedded || c.mayRetain(e)) {
			c.suspect([]ast.Node{c.destinationOf(e)}, e, Uncounted, "the twin may retain %s, which may be a %s, and that %s", c.text(e), c.mocks[i].Name, c.mocks[i].Why)
		}
	}
}

// mayRetain reports whether the compiler's version may retain the reference e.
func (c *checker) mayRetain(e ast.Expr) bool {
	parent := c.Parents[e]
	if _, isLiteral := e.(*ast.UnaryExpr); isLiteral && c.byHand.Nodes[e] {
		return false // see checkHoldable
	}
	if id, _ := c.destinationOf(e).(*ast.Ident); id != nil && c.byHand.Vars[c.varOf(id)] {
		return false
	}
	if id, ok := e.(*ast.Ident); ok && c.Info.Defs[id] != nil {
		_, ranges := parent.(*ast.RangeStmt)
		return ranges
	}
	if sel, ok := parent.(*ast.SelectorExpr); !c.Info.Types[e].IsValue() || ok && sel.Sel == e || slices.Contains(program.AssignedBy(parent), e) {
		return false
	}
	if e, ok := e.(*ast.CallExpr); ok {
		call, isCall := ownership.ParseCall(c.Info, e)
		return !isCall || c.byHand.Nodes[e] || c.prog.Contract(call).Result(0).Mode != ownership.Owned
	}
	for _, op := range c.Ops {
		if op.Subject == e && op.Kind == Release {
			return false
		}
	}
	switch parent := parent.(type) {
	case *ast.BinaryExpr:
		return false
	case *ast.TypeAssertExpr:
		call, _ := c.Parents[parent].(*ast.CallExpr)
		return call == nil || c.mayRetainFor(call, e)
	case *ast.SelectorExpr:
		return c.varOf(e) == nil
	case *ast.CallExpr:
		return c.mayRetainFor(parent, e)
	case *ast.ReturnStmt:
		return !c.Lends && (c.varOf(e) == nil || c.varOf(e).Kind() == types.ParamVar)
	}
	return true
}

// mayRetainFor reports whether the compiler's version may retain e, or what is asserted of it, for a call.
func (c *checker) mayRetainFor(call *ast.CallExpr, e ast.Expr) bool {
	if assertion, ok := e.(*ast.TypeAssertExpr); ok {
		e = assertion.X
	}
	parsed, isCall := ownership.ParseCall(c.Info, call)
	return c.varOf(e) == nil || !isCall || parsed.Builtin != "" || len(c.prog.Contract(parsed).Consumes) > 0
}

// destinationOf returns the place that e, or what is asserted of it, is assigned to, if no other gets a reference too.
func (c *checker) destinationOf(e ast.Expr) ast.Node {
	if assertion, ok := c.Parents[e].(*ast.TypeAssertExpr); ok {
		e = assertion
	}
	if s, ok := c.Parents[e].(*ast.AssignStmt); ok && len(s.Rhs) == 1 && s.Rhs[0] == e && !slices.ContainsFunc(s.Lhs[1:], func(e ast.Expr) bool { return c.isTracked(c.Info.TypeOf(e)) }) {
		return s.Lhs[0]
	}
	return nil
}

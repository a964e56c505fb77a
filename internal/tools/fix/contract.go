package fix

import (
	"go/ast"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/twin"
)

// keepContract gives a function the directives that keep its callers right.
func (c *conversion) keepContract(decl *ast.FuncDecl) {
	fn := c.pkg.Info.Defs[decl.Name].(*types.Func)
	for n := range ast.Preorder(decl.Body) {
		if lit, ok := n.(*ast.FuncLit); ok {
			c.checkLiteral(lit, decl)
		}
	}
	sig := fn.Signature()
	s := c.Summary(fn)
	if s.Source == ownership.FromDirective {
		return
	}
	var directives string
	for i, v := range ownership.Operands(sig) {
		switch use := s.Use(i); {
		case use <= ownership.Retains || !c.Types.Counted(v.Type()) && !c.Types.PointsToCounted(v.Type()):
		case use == ownership.Consumes && c.Types.Counted(v.Type()):
			directives += "//arc:consumes " + v.Name() + "\n"
		default:
			c.refuse(v.Pos(), "%s neither only borrows %s nor always takes it over, which ARC source cannot say", fn.Name(), v.Name())
		}
	}
	var owned, lent bool
	for i, v := range slices.Collect(sig.Results().Variables()) {
		switch o := s.Outcome(i); {
		case !c.Types.Counted(v.Type()):
		case !o.Known || o.Presumed:
			c.refuse(decl.Name.Pos(), "it is not known whether the callers of %s own its result", fn.Name())
		case o.Mode == ownership.Owned || o.Mode == ownership.Pooled:
			owned = true
		default:
			lent = true
		}
	}
	if lent && owned {
		c.refuse(decl.Name.Pos(), "%s gives one result and lends another, which ARC source cannot say", fn.Name())
	} else if lent && ownership.PoolOperand(sig) == ownership.NoOperand {
		directives += "//arc:borrowed\n"
	}
	if directives != "" {
		c.edits = append(c.edits, edit{decl.Pos(), decl.Pos(), directives})
	}
}

// checkLiteral refuses a function literal that lends its result to other code.
func (c *conversion) checkLiteral(lit *ast.FuncLit, decl ast.Decl) {
	if call, ok := c.parents[lit].(*ast.CallExpr); ok && call.Fun == lit {
		return
	}
	ast.Inspect(lit.Body, func(n ast.Node) bool {
		if s, ok := n.(*ast.ReturnStmt); ok {
			for _, e := range s.Results {
				if v := c.rootOf(e); c.Types.Counted(c.pkg.Info.TypeOf(e)) {
					_, isVariable := ast.Unparen(e).(*ast.Ident)
					outer := isVariable && v != nil && (v.Kind() != types.LocalVar || v.Pos() < lit.Pos())
					if outer && !c.isRetained(c.mentions(e, decl)) || !c.givesReference(ast.Unparen(e), decl, 0) {
						c.refuse(e.Pos(), "this function literal lends its result, and in ARC source it would give it")
					}
				}
			}
		}
		_, nested := n.(*ast.FuncLit)
		return !nested
	})
}

// A dependent is a use, in another file, of something whose counting changes.
type dependent struct {
	path string
	pos  token.Pos // of the declaration
	what string
}

// findDependents finds the other hand-counted files that would be wrong once this
// one's structs own their fields, and its generic code counts.
func (c *conversion) findDependents() {
	for _, f := range c.pkg.Files {
		if f == c.File || twin.IsSource(twin.Constraint(f.Src)) {
			continue
		}
		for n := range ast.Preorder(f.Syntax) {
			id, _ := n.(*ast.Ident)
			obj := c.pkg.Info.Uses[id]
			if !c.declares(obj) {
				continue
			}
			if args := c.pkg.Info.Instances[id].TypeArgs; slices.ContainsFunc(slices.Collect(args.Types()), c.Types.Counted) {
				c.dependents = append(c.dependents, dependent{f.Path, obj.Pos(), obj.Name() + " would count its type arguments"})
			}
			if s, ok := obj.Type().Underlying().(*types.Struct); ok && isTypeName(obj) {
				for i := range s.NumFields() {
					if c.Types.Lends(obj.Type(), i) {
						c.dependents = append(c.dependents, dependent{f.Path, obj.Pos(), obj.Name() + " would own its field " + s.Field(i).Name()})
					}
				}
			}
		}
	}
}

func isTypeName(obj types.Object) bool {
	_, ok := obj.(*types.TypeName)
	return ok
}

// checkDependents withdraws the conversion if a file that needs converting with it
// is not among those given, and reports whether it did.
func (c *conversion) checkDependents(converted map[string][]byte) bool {
	for _, d := range c.dependents {
		if converted[d.path] == nil {
			c.refuse(d.pos, "%s, and %s, which goes on counting by hand, uses it", d.what, filepath.Base(d.path))
			return true
		}
	}
	return false
}

package check

import (
	"go/ast"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/twin"
)

// Warnings returns what may be wrong in the declaration, other than with its views.
func (a *Analysis) Warnings() []ownership.Problem {
	w := &warner{Analysis: a}
	for n := range ast.Preorder(a.Decl) {
		w.checkIdentity(n)
		if a.Involved {
			w.checkLeaks(n)
		}
	}
	if a.Involved {
		w.checkCollected()
	}
	return w.list
}

type warner struct {
	*Analysis
	list []ownership.Problem
}

func (w *warner) warn(pos token.Pos, format string, args ...any) {
	w.list = append(w.list, problemf(pos, format, args...))
}

// valueIn returns the String, Number or Date that == on a t would compare, or "".
func valueIn(t types.Type) string {
	for part := range program.ByValue(t) {
		if name := ownership.RuntimeType(part); name == "String" || name == "Number" || name == "Date" {
			return name
		}
	}
	return ""
}

// checkIdentity reports the comparison of values that are equal only if they are tagged.
func (w *warner) checkIdentity(n ast.Node) {
	isZero := func(e ast.Expr) bool {
		lit, ok := ast.Unparen(e).(*ast.CompositeLit)
		return ok && len(lit.Elts) == 0
	}
	report := func(pos token.Pos, what string, t types.Type, cure string) {
		if name := valueIn(t); name != "" {
			if cure == "" {
				cure = map[string]string{"String": "use Equal", "Number": "compare Int or Float", "Date": "compare Time, with Equal"}[name]
			}
			w.warn(pos, "%s compares arc.%s handles, and two with the same value may differ: %s", what, name, cure)
		}
	}
	switch n := n.(type) {
	case *ast.BinaryExpr:
		if (n.Op == token.EQL || n.Op == token.NEQ) && !isZero(n.X) && !isZero(n.Y) {
			report(n.OpPos, n.Op.String(), w.Info.TypeOf(n.X), "")
			report(n.OpPos, n.Op.String(), w.Info.TypeOf(n.Y), "")
		}
	case *ast.SwitchStmt:
		if n.Tag != nil {
			report(n.Tag.Pos(), "this switch", w.Info.TypeOf(n.Tag), "switch on the plain value")
		}
	case *ast.MapType:
		report(n.Key.Pos(), "a Go map", w.Info.TypeOf(n.Key), "use the plain value as the key, or an arc.Map")
	case *ast.CallExpr:
		call, _ := ownership.ParseCall(w.Info, n)
		switch {
		case call.Is("slices.Compact", "slices.Contains", "slices.Equal", "slices.Index", "maps.Equal"):
			report(n.Pos(), types.ExprString(n.Fun), program.ElemType(w.Info.TypeOf(n.Args[0])), "use its Func form")
		case call.Method != nil && call.Is("sync.Map.Load", "sync.Map.LoadOrStore", "sync.Map.Store", "sync.Map.Delete"):
			report(n.Pos(), "a sync.Map", w.Info.TypeOf(n.Args[0]), "use the plain value as the key")
		}
	}
}

// InitOrder reports a file whose twin would be initialised on the other side of another
// file. Go goes by their names.
func InitOrder(f *program.File) []ownership.Problem {
	pos := firstInit(f)
	if !pos.IsValid() {
		return nil
	}
	built := func(f *program.File) string {
		if f.ARC {
			return twin.Name(filepath.Base(f.Path))
		}
		return filepath.Base(f.Path)
	}
	for _, file := range f.Files {
		other := f.FileOf[file.Syntax]
		name, otherName := filepath.Base(f.Path), filepath.Base(other.Path)
		if other.IsTest() == f.IsTest() && name < otherName != (built(f) < built(other)) && firstInit(other).IsValid() {
			return []ownership.Problem{problemf(pos, "Go initialises files in the order of their names, and %s is on the other side of %s than %s is: rename one of the two",
				built(f), built(other), name)}
		}
	}
	return nil
}

// firstInit returns the first init function of f, or variable whose value takes a call.
func firstInit(f *program.File) token.Pos {
	i := slices.IndexFunc(f.Decls, func(d *program.Declaration) bool {
		fn, isFunc := d.Decl.(*ast.FuncDecl)
		_, isVar := d.Decl.(*ast.ValueSpec)
		return d.File == f && (isFunc && fn.Recv == nil && fn.Name.Name == "init" || isVar && program.ContainsOwn(d.Decl, func(e *ast.CallExpr) bool {
			call, _ := ownership.ParseCall(f.Info, e)
			return call.Func != nil && call.Func.Pkg() == f.Types
		}))
	})
	if i < 0 {
		return token.NoPos
	}
	return f.Decls[i].Decl.Pos()
}

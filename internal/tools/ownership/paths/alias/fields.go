package alias

import (
	"go/ast"
	"go/token"
	"go/types"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A fieldUse is what a package does to a field.
type fieldUse uint8

const (
	emptied  fieldUse = 1 << iota // as by x.f[:0] or x.f.Reset(), to be filled again
	replaced                      // given other memory, or none
)

// Reused reports whether the memory that a field points to stays with its struct
// from one use of that to the next, and is written again.
func (a *Analysis) Reused(field *types.Var) bool {
	field = field.Origin()
	t, use := field.Type(), a.fields[field]
	switch {
	case !isSlice(t) && !ownership.IsPointer(t):
		return false
	case use&emptied != 0:
		return true
	case field.Pkg() != a.pkg:
		return a.imports.Reused(field)
	case use&replaced != 0:
		return false
	}
	return IsData(t) || field.Embedded()
}

// survey records what a file does to fields.
func (a *Analysis) survey(file *ast.File) {
	note := func(e ast.Expr, use fieldUse) {
		if v := a.named(e); v != nil && v.IsField() {
			a.fields[v] |= use
		}
	}
	for n := range ast.Preorder(file) {
		switch n := n.(type) {
		case *ast.SliceExpr:
			if n.High != nil && a.isZero(n.High) && !n.Slice3 {
				note(n.X, emptied)
			}
		case *ast.BinaryExpr:
			if call, ok := n.X.(*ast.CallExpr); ok && n.Op.Precedence() == token.LSS.Precedence() {
				if c, _ := ownership.ParseCall(a.info, call); c.Builtin == "cap" {
					note(call.Args[0], emptied)
				}
			}
		case *ast.SelectorExpr:
			if strings.EqualFold(n.Sel.Name, "reset") || n.Sel.Name == "Truncate" {
				note(n.X, emptied)
			}
		case *ast.AssignStmt:
			for i, lhs := range n.Lhs {
				if _, ok := lhs.(*ast.Ident); ok {
					continue
				}
				if len(n.Lhs) != len(n.Rhs) || !Extends(n.Rhs[i], lhs) {
					note(lhs, replaced)
				}
				if st, ok := ownership.Core(a.info.TypeOf(lhs)).(*types.Struct); ok && n.Tok == token.ASSIGN {
					for f := range st.Fields() {
						a.fields[f.Origin()] |= replaced
					}
				}
			}
		}
	}
}

package checker

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/paths/alias"
)

// summarizeCompiled adds the summaries of the functions in ARC source or its twin,
// for their hand-counted callers. They keep to their directives, or else to the rule.
func (u *unit) summarizeCompiled(info *types.Info, file *ast.File, summaries map[*types.Func]ownership.Summary) {
	declarations(info, file, func(fn *types.Func, doc *ast.CommentGroup, body *ast.BlockStmt) {
		sig, source := fn.Signature(), ownership.FromRule
		c, found, _ := ownership.OwnDirectives(fn, doc)
		if found {
			source = ownership.FromDirective
		} else if body == nil {
			return
		}
		sum := c.Summary(sig, source)
		for i, v := range ownership.Operands(sig) {
			if body != nil && sum.Uses[i] == ownership.Retains && ownership.IsHandle(v.Type()) && onlyLooksInto(info, body, v) {
				sum.Uses[i] = ownership.Borrows
			}
		}
		// A result that points into a counted operand is a view of it.
		for _, f := range u.aliases.Of(fn).Flows {
			if f.Stored || f.Depth == alias.Itself || u.libs.Counting(ownership.Operands(sig)[f.Operand].Type()) == nil {
				continue
			}
			if t := sig.Results().At(f.To).Type(); u.libs.Counting(t) == nil && !new(ownership.Types).PointsToCounted(t) {
				sum.Outcomes[f.To] = ownership.Is(ownership.View, f.Operand)
			}
		}
		// A function value of another library's types may only be passing through.
		for i, v := range ownership.Slots(sig) {
			if value, _ := ownership.Callable(v.Type()); value != nil && u.hasOnlyHandles(value) {
				sum = sum.With(ownership.Value{Slot: i, Summary: ownership.SignatureContract(value).Summary(value, ownership.FromRule)})
			}
		}
		irregular, _ := ownership.StatedIrregularity(fn, doc)
		summaries[fn] = irregular.Blur(sum)
	})
}

// hasOnlyHandles reports whether sig mentions arc's handles, and no other counted type.
func (u *unit) hasOnlyHandles(sig *types.Signature) bool {
	counted := slices.DeleteFunc(ownership.Slots(sig), func(v *types.Var) bool { return u.libs.Counting(v.Type()) == nil })
	return len(counted) > 0 && !slices.ContainsFunc(counted, func(v *types.Var) bool { return !ownership.IsHandle(v.Type()) })
}

// onlyLooksInto reports whether all that body does with the handle v is to call
// methods that cannot give it another reference.
func onlyLooksInto(info *types.Info, body *ast.BlockStmt, v *types.Var) bool {
	looks := make(map[ast.Expr]bool)
	for n := range ast.Preorder(body) {
		switch n := n.(type) {
		case *ast.CallExpr:
			if sel, ok := n.Fun.(*ast.SelectorExpr); ok && slices.Contains([]string{"Get", "Data", "Len", "IsNil"}, sel.Sel.Name) {
				looks[sel.X] = true
			}
		case *ast.Ident:
			if info.Uses[n] == v && !looks[n] {
				return false
			}
		}
	}
	return true
}

package alias

import (
	"go/ast"
	"go/types"
	"regexp"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A guard is a kind of condition.
type guard uint8

const (
	bySize  guard = iota // none, or one that asks only if a value is worth pooling
	byState              // any other
	byFlag               // a bool that the caller, or the object, chose
)

// classify returns the kind of a condition, or of a part of one, which may be nil.
func (r *reader) classify(e ast.Expr) guard {
	if e == nil || r.info.Types[e].Value != nil {
		return bySize
	}
	// The results of a function may tell its caller which way it went.
	size := bySize
	if r.sig.Results().Len() > 0 {
		size = byState
	}
	switch e := ast.Unparen(e).(type) {
	case *ast.BinaryExpr:
		if r.info.Types[e.Y].IsNil() {
			if slices.ContainsFunc(r.vars[r.named(e.X)], func(s Source) bool { return s.Depth == Itself }) || isSlice(r.info.TypeOf(e.X)) {
				return bySize
			}
			return byState
		}
		return max(r.classify(e.X), r.classify(e.Y))
	case *ast.UnaryExpr:
		return r.classify(e.X)
	case *ast.IndexExpr:
		return size
	case *ast.CallExpr:
		c, isCall := ownership.ParseCall(r.info, e)
		if !isCall {
			return r.classify(e.Args[0])
		}
		if c.Builtin != "" || c.Func != nil && slices.Contains(sizeNames, c.Func.Name()) {
			return size
		}
	case *ast.Ident, *ast.SelectorExpr:
		switch v := r.named(e); {
		case v == nil:
		case isBasic(v.Type(), types.IsBoolean):
			if v.Kind() != types.LocalVar {
				return byFlag
			}
		case v.Kind() == types.PackageVar, v.IsField() && isLimit(v.Name()), r.sizes[v]:
			return size
		}
	}
	return byState
}

var isLimit = regexp.MustCompile(`(?i)max|min|size|limit|cap`).MatchString

// measures reports whether e is computed from a length or a capacity.
func (r *reader) measures(e ast.Expr) bool {
	for n := range ast.Preorder(e) {
		if id, ok := n.(*ast.Ident); ok && (r.sizes[r.named(id)] || slices.Contains(sizeNames, id.Name)) {
			return true
		}
	}
	return false
}

var sizeNames = []string{"len", "cap", "Len", "Cap", "Size"}

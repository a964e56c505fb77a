package ownership

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/types/typeutil"
)

// A Call is a call expression, other than a conversion, taken apart.
type Call struct {
	Expr *ast.CallExpr
	// Builtin is the name of the built-in function called, if it is one.
	Builtin string
	// Func is the declared function or method, which may be an interface's. It
	// is nil for a function value.
	Func *types.Func
	// Method is the selector x.f, if x is the receiver.
	Method *ast.SelectorExpr
	// Sig is the type of Expr.Fun, which has no receiver.
	Sig *types.Signature
}

// ParseCall takes e apart. It reports false if e is a conversion.
func ParseCall(info *types.Info, e *ast.CallExpr) (Call, bool) {
	if info.Types[e.Fun].IsType() {
		return Call{}, false
	}
	c := Call{Expr: e}
	c.Sig, _ = Core(info.TypeOf(e.Fun)).(*types.Signature)
	switch obj := typeutil.Callee(info, e).(type) {
	case *types.Builtin:
		c.Builtin = obj.Name()
	case *types.Func:
		c.Func = obj.Origin()
		if sel, ok := ast.Unparen(e.Fun).(*ast.SelectorExpr); ok {
			if s := info.Selections[sel]; s != nil && s.Kind() == types.MethodVal {
				c.Method = sel
			}
		}
	}
	return c, true
}

// FirstArg returns the number of the operand that is the first argument.
func (c Call) FirstArg() int {
	if c.Method != nil {
		return 1
	}
	return 0
}

// Packs reports whether the call makes a slice of its last arguments.
func (c Call) Packs() bool {
	return c.Sig != nil && c.Sig.Variadic() && !c.Expr.Ellipsis.IsValid()
}

// ArgType returns the type that argument i is assigned to.
func (c Call) ArgType(i int) types.Type {
	last := c.Sig.Params().Len() - 1
	t := c.Sig.Params().At(min(i, last)).Type()
	if s, ok := Core(t).(*types.Slice); ok && i >= last && c.Packs() {
		return s.Elem()
	}
	return t
}

// Is reports whether the callee's QualifiedName is one of names.
func (c Call) Is(names ...string) bool {
	return c.Func != nil && slices.Contains(names, QualifiedName(c.Func))
}

// RunsOnce reports whether the call runs its last argument once, on another
// goroutine.
func (c Call) RunsOnce() bool {
	return c.Is("sync.WaitGroup.Go", "golang.org/x/sync/errgroup.Group.Go")
}

// Receiver describes how the receiver of the method selection s is reached
// from its operand. It returns the type of the operand or embedded field that
// has the method, and whether the way there goes through a pointer.
func Receiver(s *types.Selection) (t types.Type, indirect bool) {
	t = s.Recv()
	for _, i := range s.Index()[:len(s.Index())-1] {
		if p, ok := Core(t).(*types.Pointer); ok {
			t, indirect = p.Elem(), true
		}
		t = Core(t).(*types.Struct).Field(i).Type()
	}
	return t, indirect
}

// WantsPointer reports whether fn is a method with a pointer receiver.
func WantsPointer(fn *types.Func) bool {
	recv := fn.Signature().Recv()
	return recv != nil && IsPointer(recv.Type())
}

// IsPointer reports whether t is a pointer type.
func IsPointer(t types.Type) bool {
	_, ok := Core(t).(*types.Pointer)
	return ok
}

// StatementsOf returns the list of statements that n has, if it is a block or a clause.
func StatementsOf(n ast.Node) []ast.Stmt {
	switch n := n.(type) {
	case *ast.BlockStmt:
		return n.List
	case *ast.CaseClause:
		return n.Body
	case *ast.CommClause:
		return n.Body
	}
	return nil
}

package paths

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/paths/alias"
)

// A layout is what one look at a declaration's syntax says of its variables.
// It serves the function literals inside the declaration too.
type layout struct {
	fn    *types.Func // that is declared, or nil
	names map[*types.Var]*ast.Ident
	// lastUse is the position after which a variable is not needed.
	lastUse map[*types.Var]token.Pos
	// addressed holds the variables that can change through a pointer.
	addressed map[*types.Var]bool
	// reassigned holds those that a statement assigns, after their declaration.
	reassigned map[*types.Var]bool
	captures   map[*ast.FuncLit][]*types.Var
	literals   []*ast.FuncLit
	// pooled holds the variables and fields whose values are given to a pool.
	pooled map[*types.Var]bool
	claims
	// counts is set if anything in the declaration is counted, and relevant if
	// it may be, or if the declaration ends the life of something else.
	counts, relevant bool
}

func newLayout(a *analysis, decl ast.Node) *layout {
	l := &layout{
		names:      make(map[*types.Var]*ast.Ident),
		lastUse:    make(map[*types.Var]token.Pos),
		addressed:  make(map[*types.Var]bool),
		reassigned: make(map[*types.Var]bool),
		pooled:     make(map[*types.Var]bool),
		captures:   make(map[*ast.FuncLit][]*types.Var),
	}
	info := a.Info
	if decl, ok := decl.(*ast.FuncDecl); ok {
		l.fn = a.funcOf(decl)
	}
	jumps := false
	dressed := make(map[ast.Expr]bool) // the v of each &v that does not let v change
	ast.PreorderStack(decl, nil, func(n ast.Node, stack []ast.Node) bool {
		if e, ok := n.(ast.Expr); ok && !l.counts {
			l.counts = !a.Uncounted && a.kinds.counted(info.TypeOf(e))
			l.relevant = l.relevant || a.concerns(e)
		}
		switch n := n.(type) {
		case *ast.CallExpr:
			if c, _ := ownership.ParseCall(info, n); a.ends(c) {
				l.relevant = true
				for _, e := range a.recycles(c) {
					if sel, ok := e.(*ast.SelectorExpr); ok {
						e = sel.Sel
					}
					id, _ := e.(*ast.Ident)
					if v, ok := info.Uses[id].(*types.Var); ok {
						l.pooled[v.Origin()], dressed[e] = true, true
					}
				}
			}
		case *ast.StarExpr:
			if addr := alias.Punned(info, n); addr != nil && a.checking {
				dressed[addr.X] = true
			}
		case *ast.FuncLit:
			l.literals = append(l.literals, n)
		case *ast.BranchStmt:
			jumps = jumps || n.Tok == token.GOTO
		case *ast.AssignStmt:
			for _, lhs := range n.Lhs {
				id, _ := lhs.(*ast.Ident)
				if v, ok := info.Uses[id].(*types.Var); ok {
					l.reassigned[v] = true
				}
			}
		case *ast.UnaryExpr:
			id, _ := ast.Unparen(n.X).(*ast.Ident)
			v, _ := info.Uses[id].(*types.Var)
			if v != nil && n.Op == token.AND && !dressed[id] && !isAggregate(v.Type()) && !isStoreTarget(info, n, stack[len(stack)-1]) {
				l.addressed[v] = true
			}
		case *ast.Ident:
			if v, ok := info.ObjectOf(n).(*types.Var); ok && !v.IsField() && within(v.Pos(), decl) {
				if v.Pos() == n.Pos() {
					l.names[v] = n
				}
				l.use(v, n, stack)
			}
		}
		return true
	})
	if a.checking && l.counts {
		l.claims = newClaims(a, decl)
	}
	for v := range l.lastUse {
		if jumps || v.Kind() == types.ResultVar {
			l.lastUse[v] = decl.End()
		}
	}
	return l
}

// use records that id, inside the nodes of stack, mentions v.
func (l *layout) use(v *types.Var, id *ast.Ident, stack []ast.Node) {
	last := id.End()
	for _, n := range stack {
		if within(v.Pos(), n) {
			// The variables of a loop's header last from one turn to the next.
			if loop, ok := n.(*ast.ForStmt); ok && !within(v.Pos(), loop.Body) {
				last = max(last, n.End())
			}
			continue
		}
		switch n := n.(type) {
		case *ast.ForStmt, *ast.RangeStmt:
			last = max(last, n.End())
		case *ast.FuncLit:
			last = stack[0].End()
			if !slices.Contains(l.captures[n], v) {
				l.captures[n] = append(l.captures[n], v)
			}
		}
	}
	l.lastUse[v] = max(l.lastUse[v], last)
}

// name returns the identifier that declares v or, if it has none, otherwise.
func (l *layout) name(v *types.Var, otherwise ast.Node) ast.Node {
	if id := l.names[v]; id != nil {
		return id
	}
	return otherwise
}

// isAggregate reports whether t is a struct or array. One object stands for
// such a value and for pointers to it.
func isAggregate(t types.Type) bool {
	switch ownership.Core(t).(type) {
	case *types.Struct, *types.Array:
		return !ownership.IsHandle(t)
	}
	return false
}

const storeFunc = ownership.RuntimePath + ".Store"

// isStoreTarget reports whether addr, whose parent node is given, is the first
// argument of arc.Store.
func isStoreTarget(info *types.Info, addr ast.Expr, parent ast.Node) bool {
	e, ok := parent.(*ast.CallExpr)
	if !ok || len(e.Args) == 0 || e.Args[0] != addr {
		return false
	}
	call, _ := ownership.ParseCall(info, e)
	return call.Is(storeFunc)
}

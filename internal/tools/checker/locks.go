package checker

import (
	"go/ast"
	"go/types"
	"maps"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// checkLocks reports the release of an arc.Ref under a package's mutex that its
// Dealloc locks. If that is the last release, the goroutine waits for itself.
func (c *checker) checkLocks() {
	needs := make(map[*types.TypeName]map[*types.Var]ast.Node) // the mutexes that each Dealloc locks
	var bodies []*ast.BlockStmt
	for _, file := range c.byHand {
		for n := range ast.Preorder(file) {
			switch n := n.(type) {
			case *ast.FuncLit:
				bodies = append(bodies, n.Body)
			case *ast.FuncDecl:
				if n.Body == nil {
					continue
				}
				if bodies = append(bodies, n.Body); n.Recv != nil && n.Name.Name == "Dealloc" {
					locked := make(map[*types.Var]ast.Node)
					c.underLocks(n.Body.List, nil, func(_ ownership.Call, held map[*types.Var]ast.Node) { maps.Copy(locked, held) })
					needs[typeNameOf(c.TypesInfo.TypeOf(n.Recv.List[0].Type))] = locked
				}
			}
		}
	}
	if len(needs) == 0 {
		return
	}
	for _, body := range bodies {
		c.underLocks(body.List, nil, func(call ownership.Call, held map[*types.Var]ast.Node) {
			if call.Method == nil || call.Func.Name() != "Release" || ownership.RuntimeType(c.TypesInfo.TypeOf(call.Method.X)) != "Ref" {
				return
			}
			name := typeNameOf(referents(c.TypesInfo.TypeOf(call.Method.X), 1)[0])
			for mutex, lock := range needs[name] {
				if pos := call.Expr.Pos(); held[mutex] != nil {
					d := c.report("race", pos, "%s is released while %s is locked, and %s.Dealloc locks it at %s, so the last release never returns: release it after the unlock",
						types.ExprString(call.Method.X), mutex.Name(), name.Name(), c.line(lock.Pos(), pos))
					relate(d, held[mutex].Pos(), "locked here")
				}
			}
		})
	}
}

// typeNameOf returns the name of the type that t is or points to, or nil.
func typeNameOf(t types.Type) *types.TypeName {
	if p, ok := t.(*types.Pointer); ok {
		t = p.Elem()
	}
	if n, ok := types.Unalias(t).(*types.Named); ok {
		return n.Obj()
	}
	return nil
}

// underLocks visits each call of a method in list, with the mutexes in
// package variables that are certainly held after it. It removes from held those
// that the statements may unlock.
func (c *checker) underLocks(list []ast.Stmt, held map[*types.Var]ast.Node, visit func(ownership.Call, map[*types.Var]ast.Node)) {
	inner := make(map[*types.Var]ast.Node)
	maps.Copy(inner, held)
	for _, s := range list {
		ast.Inspect(s, func(n ast.Node) bool {
			switch n := n.(type) {
			case *ast.BlockStmt:
				c.underLocks(n.List, inner, visit)
			case *ast.CaseClause:
				c.underLocks(n.Body, inner, visit)
			case *ast.CommClause:
				c.underLocks(n.Body, inner, visit)
			case *ast.FuncLit, *ast.DeferStmt, *ast.GoStmt:
			case *ast.CallExpr:
				call, _ := ownership.ParseCall(c.TypesInfo, n)
				if call.Method == nil {
					return true
				}
				switch mutex, path := c.path(call.Method.X); {
				case mutex == nil || path != "" || mutex.Kind() != types.PackageVar:
				case call.Is("sync.Mutex.Lock", "sync.RWMutex.Lock"):
					inner[mutex] = n
				case call.Is("sync.Mutex.Unlock", "sync.RWMutex.Unlock"):
					delete(inner, mutex)
				}
				visit(call, inner)
				return true
			default:
				return true
			}
			return false
		})
	}
	maps.DeleteFunc(held, func(mutex *types.Var, _ ast.Node) bool { return inner[mutex] == nil })
}

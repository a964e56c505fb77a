package checker

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// An access reads or replaces a counted variable or field.
type access struct {
	pos token.Pos
	// root is a variable, and path the fields that lead from it, such as ".a.b".
	root   *types.Var
	path   string
	store  bool
	locked bool
}

// A goroutine is a go statement, or a call such as WaitGroup.Go.
type goroutine struct {
	node     ast.Node
	loop     ast.Node // the innermost around it, or nil
	accesses []access
}

// checkRaces reports a store to a counted place that another goroutine of the
// same function can be using. The store releases the old value, so the two can
// release it twice, or one can retain it after it is freed.
func (c *checker) checkRaces() {
	decls := make(map[*types.Func]*ast.FuncDecl)
	var order []*ast.FuncDecl
	for _, file := range c.byHand {
		for _, d := range file.Decls {
			if d, ok := d.(*ast.FuncDecl); ok && d.Body != nil {
				fn, _ := c.TypesInfo.Defs[d.Name].(*types.Func)
				decls[fn], order = d, append(order, d)
			}
		}
	}
	r := &races{c, decls, make(map[*ast.FuncDecl][]access)}
	for _, d := range order {
		r.check(d.Body)
	}
}

type races struct {
	*checker
	decls   map[*types.Func]*ast.FuncDecl
	callees map[*ast.FuncDecl][]access
}

func (r *races) check(body *ast.BlockStmt) {
	var started []goroutine
	ast.PreorderStack(body, nil, func(n ast.Node, stack []ast.Node) bool {
		if work := r.started(n); work != nil {
			g := goroutine{node: n, accesses: r.accesses(work, true)}
			for _, outer := range stack {
				if isLoop(outer) {
					g.loop = outer
				}
			}
			started = append(started, g)
		}
		return true
	})
	if len(started) == 0 {
		return
	}
	waits, own := r.waits(body), r.accesses(body, true)
	// overlaps reports whether g can still be running when its starter is at pos.
	overlaps := func(g goroutine, pos token.Pos) bool {
		i, _ := slices.BinarySearch(waits, g.node.End())
		return pos >= g.node.End() && (i == len(waits) || waits[i] > pos)
	}
	users := make(map[access][]int) // the goroutines that use a root and path
	for i, g := range started {
		for _, a := range g.accesses {
			users[a.place()] = append(users[a.place()], i)
		}
	}
	for i, g := range started {
		for _, a := range g.accesses {
			if !a.store || a.locked || inside(a.root.Pos(), g.node) {
				continue
			}
			rival := token.NoPos
			if g.loop != nil && !inside(a.root.Pos(), g.loop) && overlaps(g, g.loop.End()) {
				rival = g.node.Pos()
			} else if j := slices.IndexFunc(users[a.place()], func(j int) bool {
				return j != i && (overlaps(g, started[j].node.Pos()) || overlaps(started[j], g.node.Pos()))
			}); j >= 0 {
				rival = started[users[a.place()][j]].node.Pos()
			} else if j := slices.IndexFunc(own, func(b access) bool { return b.place() == a.place() && overlaps(g, b.pos) }); j >= 0 {
				rival = own[j].pos
			}
			if rival.IsValid() && !slices.ContainsFunc(g.accesses, func(b access) bool { return b.store && b.place() == a.place() && b.pos < a.pos }) {
				d := r.report("race", a.pos, "%s%s is stored to with no lock while another goroutine (%s) uses it, so its old value can be released twice: use a mutex or arc.Atomic",
					a.root.Name(), a.path, r.line(rival, a.pos))
				relate(d, rival, "the other goroutine")
			}
		}
	}
}

func (a access) place() access { return access{root: a.root, path: a.path} }

func inside(pos token.Pos, n ast.Node) bool { return n.Pos() <= pos && pos < n.End() }

func isLoop(n ast.Node) bool {
	switch n.(type) {
	case *ast.ForStmt, *ast.RangeStmt:
		return true
	}
	return false
}

// started returns the code that n runs on a new goroutine, or nil.
func (r *races) started(n ast.Node) ast.Node {
	switch n := n.(type) {
	case *ast.GoStmt:
		if lit, ok := n.Call.Fun.(*ast.FuncLit); ok {
			return lit.Body
		}
		return n.Call
	case *ast.CallExpr:
		if call, _ := ownership.ParseCall(r.TypesInfo, n); call.RunsOnce() {
			if lit, ok := n.Args[len(n.Args)-1].(*ast.FuncLit); ok {
				return lit.Body
			}
		}
	}
	return nil
}

// walk visits the nodes of code that its own goroutine runs.
func (r *races) walk(code ast.Node, visit func(ast.Node) bool) {
	ast.Inspect(code, func(n ast.Node) bool { return n != nil && r.started(n) == nil && visit(n) })
}

// waits returns, in order, the places in body that can wait for a goroutine.
func (r *races) waits(body ast.Node) (waits []token.Pos) {
	r.walk(body, func(n ast.Node) bool {
		_, deferred := n.(*ast.DeferStmt)
		if sel, ok := n.(*ast.SelectorExpr); ok && sel.Sel.Name == "Wait" || r.communicates(n) {
			waits = append(waits, n.Pos())
		}
		return !deferred
	})
	slices.Sort(waits)
	return waits
}

func (r *races) communicates(n ast.Node) bool {
	switch n := n.(type) {
	case *ast.SendStmt:
		return true
	case *ast.UnaryExpr:
		return n.Op == token.ARROW
	case *ast.RangeStmt:
		_, ok := ownership.Core(r.TypesInfo.TypeOf(n.X)).(*types.Chan)
		return ok
	}
	return false
}

// accesses lists those in code. If deep is set, it adds those that functions
// of the package, called there, make to their operands.
func (r *races) accesses(code ast.Node, deep bool) (list []access) {
	locks := 0
	add := func(e ast.Expr, store bool) bool {
		root, path := r.path(e)
		ok := root != nil && r.counted(r.TypesInfo.TypeOf(e))
		if ok {
			list = append(list, access{e.Pos(), root, path, store, locks > 0})
		}
		return ok
	}
	r.walk(code, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.DeferStmt:
			return false
		case *ast.SendStmt:
			locks++ // perhaps a semaphore
		case *ast.AssignStmt:
			for _, e := range n.Lhs {
				add(e, true)
			}
		case *ast.SelectorExpr, *ast.Ident:
			add(n.(ast.Expr), false)
		case *ast.CallExpr:
			call, _ := ownership.ParseCall(r.TypesInfo, n)
			switch {
			case call.Func == nil:
			case call.Is("sync.Once.Do"):
				return false
			case call.Is(ownership.RuntimePath + ".Store"):
				if addr, ok := n.Args[0].(*ast.UnaryExpr); ok {
					add(addr.X, true)
				}
			case strings.HasSuffix(strings.ToLower(call.Func.Name()), "unlock"):
				locks = max(locks-1, 0)
			case strings.HasSuffix(strings.ToLower(call.Func.Name()), "lock") && call.Func.Name() != "RLock":
				locks++
			case deep && r.decls[call.Func] != nil:
				list = append(list, r.through(call, locks > 0)...)
			}
		}
		return true
	})
	return list
}

// through returns the accesses that a callee makes to the fields of its operands.
func (r *races) through(call ownership.Call, locked bool) (list []access) {
	decl := r.decls[call.Func]
	if _, ok := r.callees[decl]; !ok {
		r.callees[decl] = r.accesses(decl.Body, false)
	}
	operands := call.Expr.Args
	if call.Method != nil {
		operands = slices.Concat([]ast.Expr{call.Method.X}, operands)
	}
	for _, a := range r.callees[decl] {
		i := slices.Index(ownership.Operands(call.Func.Signature()), a.root)
		if i < 0 || i >= len(operands) || a.path == "" || !ownership.IsPointer(a.root.Type()) && !ownership.IsHandle(a.root.Type()) {
			continue
		}
		if root, path := r.path(operands[i]); root != nil {
			list = append(list, access{call.Expr.Pos(), root, path + a.path, a.store, a.locked || locked})
		}
	}
	return list
}

// path returns the variable that e starts from and the fields that it selects,
// looking through pointers and Ref.Get. The variable is nil if e is anything else.
func (c *checker) path(e ast.Expr) (*types.Var, string) {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		if v, ok := c.TypesInfo.ObjectOf(e).(*types.Var); ok && !v.IsField() {
			return v, ""
		}
	case *ast.SelectorExpr:
		if sel := c.TypesInfo.Selections[e]; sel == nil {
			return c.path(e.Sel)
		} else if sel.Kind() == types.FieldVal {
			root, path := c.path(e.X)
			return root, path + "." + e.Sel.Name
		}
	case *ast.StarExpr:
		return c.path(e.X)
	case *ast.UnaryExpr:
		if e.Op == token.AND {
			return c.path(e.X)
		}
	case *ast.CallExpr:
		if call, _ := ownership.ParseCall(c.TypesInfo, e); call.Method != nil && call.Is(ownership.RuntimePath+".Ref.Get") {
			return c.path(call.Method.X)
		}
	}
	return nil, ""
}

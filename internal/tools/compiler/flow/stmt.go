package flow

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

func (b *builder) stmts(list []ast.Stmt) {
	var ahead []*label
	for _, s := range list {
		for l, ok := s.(*ast.LabeledStmt); ok; l, ok = l.Stmt.(*ast.LabeledStmt) {
			b.labels[l.Label.Name] = &label{pos: l.Pos(), block: b.newBlock()}
			ahead = append(ahead, b.labels[l.Label.Name])
		}
	}
	for _, s := range list {
		// No goto jumps over a declaration, so a label ahead has what is in scope now.
		for _, l := range ahead {
			if l.pos >= s.Pos() {
				l.depth = len(b.inScope)
			}
		}
		b.mark(s, Before, s.Pos())
		b.stmt(s, "")
	}
}

// body builds the statements of a block or clause, n, after calling begin, if any.
func (b *builder) body(n ast.Node, list []ast.Stmt, begin func()) {
	b.scoped(n, func() {
		if begin != nil {
			begin()
		}
		b.stmts(list)
		b.mark(n, Closing, n.End()-1)
	})
}

// stmt builds s, which may be nil, and may have a label.
func (b *builder) stmt(s ast.Stmt, name string) {
	switch s := s.(type) {
	case *ast.LabeledStmt:
		b.enter(b.labels[s.Label.Name].block)
		b.endless(s)
		b.stmt(s.Stmt, s.Label.Name)
	case *ast.BlockStmt:
		b.body(s, s.List, nil)
	case *ast.IfStmt:
		b.ifStmt(s)
	case *ast.ForStmt:
		b.forStmt(s, name)
	case *ast.RangeStmt:
		b.rangeStmt(s, name)
	case *ast.SwitchStmt:
		b.switchStmt(s, name)
	case *ast.TypeSwitchStmt:
		b.typeSwitch(s, name)
	case *ast.SelectStmt:
		b.selectStmt(s, name)
	case *ast.BranchStmt:
		b.branch(s)
	case *ast.ReturnStmt:
		b.returnStmt(s)
	case *ast.DeclStmt:
		for _, spec := range s.Decl.(*ast.GenDecl).Specs {
			if spec, ok := spec.(*ast.ValueSpec); ok && s.Decl.(*ast.GenDecl).Tok == token.VAR {
				b.prepareAll(identExprs(spec.Names))
				b.simple(spec, func() { b.valueSpec(spec) })
			}
		}
	case *ast.AssignStmt:
		if s.Tok == token.ASSIGN || s.Tok == token.DEFINE {
			b.prepareAll(s.Lhs)
			b.simple(s, func() { b.assign(s, s.Lhs, s.Rhs) })
		} else {
			b.simple(s, func() { b.update(s.Lhs[0], s.Rhs[0]) })
		}
	case *ast.IncDecStmt:
		b.simple(s, func() { b.update(s.X, nil) })
	case *ast.SendStmt:
		b.simple(s, func() { b.send(s)() })
	case *ast.GoStmt:
		b.simple(s, func() { b.call(s.Call, Started) })
	case *ast.DeferStmt:
		b.simple(s, func() { b.call(s.Call, Deferred) })
	case *ast.ExprStmt:
		b.simple(s, func() { b.expr(s.X) })
		if call, ok := ast.Unparen(s.X).(*ast.CallExpr); ok {
			if parsed, _ := ownership.ParseCall(b.Info, call); parsed.Builtin == "panic" {
				b.unwind(s)
			}
		}
	}
}

// unwind leaves the function as a panic does.
func (b *builder) unwind(n ast.Node) {
	if b.fn.Deferred == 0 {
		b.jump(nil)
	} else {
		b.leave(n, n.Pos(), nil)
	}
}

// endless adds a way out at the head of a loop that may have none, since a panic
// runs the deferred calls from anywhere.
func (b *builder) endless(n ast.Node) {
	if b.fn.Deferred != 0 {
		next := b.fork()
		b.block = b.fork()
		b.unwind(n)
		b.block = next
	}
}

func (b *builder) simple(s ast.Node, f func()) {
	b.scoped(s, func() {
		b.evaluating(s, f)
		b.mark(s, After, s.End()-1)
	})
}

func identExprs(names []*ast.Ident) (list []ast.Expr) {
	for _, name := range names {
		list = append(list, name)
	}
	return list
}

func (b *builder) valueSpec(spec *ast.ValueSpec) { b.assign(spec, identExprs(spec.Names), spec.Values) }

// declared returns the local variable that e declares, or nil.
func (b *builder) declared(e ast.Expr) *types.Var {
	id, _ := e.(*ast.Ident)
	if v, ok := b.Info.Defs[id].(*types.Var); ok && b.vars[v] != nil && id.Name != "_" {
		return v
	}
	return nil
}

func (b *builder) prepareAll(lhs []ast.Expr) {
	for _, e := range lhs {
		if v := b.declared(e); v != nil {
			b.prepare(v)
		}
	}
}

func isBlank(e ast.Expr) bool {
	id, ok := ast.Unparen(e).(*ast.Ident)
	return e == nil || ok && id.Name == "_"
}

func (b *builder) assign(s ast.Node, lhs, rhs []ast.Expr) {
	loose := len(b.loose)
	places := b.places(lhs)
	values := make([]value, len(lhs))
	if len(rhs) > 0 {
		values = b.exprs(rhs, len(lhs))
	}
	b.settle(loose)
	if len(rhs) != len(lhs) {
		rhs = make([]ast.Expr, len(lhs))
	}
	b.storeAll(s, lhs, rhs, places, values)
}

func (b *builder) places(lhs []ast.Expr) []place {
	places := make([]place, len(lhs))
	for i, e := range lhs {
		if v := b.declared(e); v != nil {
			places[i].typ = v.Type()
		} else if !isBlank(e) {
			places[i] = b.place(e)
		}
	}
	return places
}

// storeAll assigns values, those of rhs where it is known, to the places of lhs.
// All the stores come before any release.
func (b *builder) storeAll(s ast.Node, lhs, rhs []ast.Expr, places []place, values []value) {
	for i := range lhs {
		x := b.convert(values[i], places[i].typ, rhs[i])
		if len(lhs) > 1 && b.Types.Counted(x.typ) {
			h := b.temporary(nil, Local)
			b.emit(&Instr{Op: Own, Holder: h, Source: x.src, Declared: true})
			x.src = Source{Holder: h}
		}
		values[i] = x
	}
	if len(lhs) > 1 {
		b.mark(s, Operands, s.End()-1)
	}
	for i, e := range lhs {
		if v := b.declared(e); v != nil {
			b.initialise(v, values[i])
		} else if !isBlank(e) {
			b.store(places[i], values[i])
		}
	}
	for i, e := range lhs {
		if b.declared(e) == nil && !isBlank(e) {
			b.replace(places[i], values[i], e)
		}
	}
}

// bind gives values to the variables of a range statement or a clause.
func (b *builder) bind(n ast.Node, lhs []ast.Expr, values []value) {
	b.temporarily(n, func() { b.storeAll(n, lhs, make([]ast.Expr, len(lhs)), b.places(lhs), values) })
}

// update builds x op= y, and x++ if y is nil.
func (b *builder) update(x, y ast.Expr) {
	p := b.place(x)
	operand := b.expr(y)
	b.store(p, b.concat(b.load(p), operand, y))
}

// send evaluates the operands of s, and returns the function that sends.
func (b *builder) send(s *ast.SendStmt) func() {
	ch := b.expr(s.Chan)
	x := b.exprAs(s.Value, elemOf(ch.typ))
	return func() {
		b.emit(&Instr{Op: Store, Args: []Reg{ch.reg, x.reg}, Syntax: s})
		b.noise(s)
	}
}

func (b *builder) returnStmt(s *ast.ReturnStmt) {
	results := b.fn.Sig.Results()
	from := len(b.inScope)
	b.depth++
	b.evaluating(s, func() {
		if len(s.Results) == 0 {
			return
		}
		loose := len(b.loose)
		values := b.exprs(s.Results, results.Len())
		b.settle(loose)
		places := make([]place, results.Len())
		for i := range places {
			var e ast.Expr
			if len(s.Results) == len(places) {
				e = s.Results[i]
			}
			places[i], values[i] = b.variable(results.At(i)), b.convert(values[i], results.At(i).Type(), e)
			b.store(places[i], values[i])
		}
		for i, p := range places {
			b.replace(p, values[i], s)
		}
	})
	b.mark(s, Leaving, s.End()-1)
	b.leave(s, s.Pos(), nil)
	b.depth--
	b.inScope = b.inScope[:from]
}

func (b *builder) condition(e ast.Expr) {
	if e != nil {
		b.temporarily(e, func() { b.expr(e) })
	}
}

func (b *builder) ifStmt(s *ast.IfStmt) {
	b.scoped(s, func() {
		b.stmt(s.Init, "")
		b.condition(s.Cond)
		then, otherwise, done := b.fork(), b.fork(), b.newBlock()
		b.block = then
		b.stmt(s.Body, "")
		b.enter(done)
		b.block = otherwise
		b.stmt(s.Else, "")
		b.enter(done)
	})
}

func (b *builder) switchStmt(s *ast.SwitchStmt, name string) {
	b.scoped(s, func() {
		b.stmt(s.Init, "")
		var tag value
		if s.Tag != nil {
			b.temporarily(s.Tag, func() { tag = b.expr(s.Tag) })
		}
		bodies, otherwise := make([]*Block, len(s.Body.List)), -1
		for i, clause := range s.Body.List {
			if bodies[i] = b.newBlock(); clause.(*ast.CaseClause).List == nil {
				otherwise = i
			}
			for _, e := range clause.(*ast.CaseClause).List {
				b.temporarily(e, func() {
					b.compare(b.expr(e))
					b.compare(tag)
				})
				link(b.block, bodies[i])
				b.block = b.fork()
			}
		}
		b.breakable(name, nil, func(t *target) {
			if otherwise >= 0 {
				b.jump(bodies[otherwise])
			}
			for i, clause := range s.Body.List {
				b.enter(t.done)
				if b.block = bodies[i]; i+1 < len(bodies) {
					t.next = bodies[i+1]
				}
				b.body(clause, clause.(*ast.CaseClause).Body, nil)
			}
		})
	})
}

func (b *builder) typeSwitch(s *ast.TypeSwitchStmt, name string) {
	b.scoped(s, func() {
		b.stmt(s.Init, "")
		var x value
		b.evaluating(s.Assign, func() {
			x = b.expr(escape.TypeSwitchGuard(s).X)
			b.use(x.reg, false)
		})
		head := b.block
		b.breakable(name, nil, func(t *target) {
			for _, clause := range s.Body.List {
				if clause.(*ast.CaseClause).List == nil {
					b.jump(nil)
				}
			}
			for _, clause := range s.Body.List {
				b.enter(t.done)
				b.block = head
				b.block = b.fork()
				b.body(clause, clause.(*ast.CaseClause).Body, func() {
					if v, ok := b.Info.Implicits[clause].(*types.Var); ok {
						b.evaluating(clause, func() { b.declare(v, b.assert(x, v.Type())) })
						b.mark(clause, Bound, clause.(*ast.CaseClause).Colon)
					}
				})
			}
		})
	})
}

func (b *builder) selectStmt(s *ast.SelectStmt, name string) {
	b.scoped(s, func() {
		begins := make([]func(), len(s.Body.List))
		for i, clause := range s.Body.List {
			clause := clause.(*ast.CommClause)
			b.evaluating(clause, func() { begins[i] = b.communication(clause) })
		}
		b.noise(s)
		head := b.block
		b.breakable(name, nil, func(t *target) {
			b.jump(nil)
			for i, clause := range s.Body.List {
				b.enter(t.done)
				b.block = head
				b.block = b.fork()
				b.body(clause, clause.(*ast.CommClause).Body, begins[i])
			}
		})
	})
}

// communication evaluates the operands of a clause of a select, and returns the
// function that builds what happens if it is chosen, or nil.
func (b *builder) communication(clause *ast.CommClause) func() {
	switch comm := clause.Comm.(type) {
	case *ast.SendStmt:
		return b.send(comm)
	case *ast.ExprStmt:
		b.expr(ast.Unparen(comm.X).(*ast.UnaryExpr).X)
	case *ast.AssignStmt:
		ch := b.expr(ast.Unparen(comm.Rhs[0]).(*ast.UnaryExpr).X)
		return func() {
			b.prepareAll(comm.Lhs)
			b.bind(comm, comm.Lhs, []value{b.receive(ch, comm.Rhs[0]), {typ: types.Typ[types.Bool]}})
			b.mark(clause, Bound, clause.Colon)
		}
	}
	return nil
}

package lower

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/compiler/text"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

func (fn *function) forStmt(s *ast.ForStmt) lowered {
	h := fn.header(s.Init)
	var renew []*text.Code
	if init, ok := s.Init.(*ast.AssignStmt); ok && h.inPlace == nil {
		renew = fn.redeclare(h, init)
	}

	// A condition that needs statements moves into the body.
	first := renew
	if s.Cond != nil {
		cond, lines := fn.condition(s.Cond)
		if first = slices.Concat(renew, lines); len(first) > 0 {
			first = append(first, text.At(s.Cond.Pos(), text.Fill("if !($) {\nbreak\n}", cond.code)))
			h.edits = append(h.edits, text.Replace(s.Cond, nil))
		} else {
			h.edits = append(h.edits, text.Replace(cond.expr, cond.code))
		}
	}

	if s.Post != nil {
		post, _ := fn.simple(s.Post)
		c := post.before[0]
		if lines := slices.Concat(renew, post.before); len(lines) > 1 {
			c = fn.called(s.Post, nil, lines)
		}
		h.edits = append(h.edits, text.Replace(s.Post, c))
	}

	t := fn.enterTarget(s, true)
	body, _ := fn.block(s.Body, len(fn.live), first)
	h.edits, h.label = append(h.edits, text.Replace(s.Body, body)), fn.leaveTarget(t)
	return h.finish(s, s.Cond == nil && !t.broken)
}

// redeclare declares again, in the header of a for statement, the variables of an
// init statement that has moved out of it, so that each turn still has its own.
// It returns the statements that make each turn's copies own their values.
func (fn *function) redeclare(h *header, init *ast.AssignStmt) (renew []*text.Code) {
	var names []*text.Code
	for _, e := range init.Lhs {
		id, _ := e.(*ast.Ident)
		v := fn.variable(e)
		if v == nil || fn.Info.Defs[id] == nil || !v.isPerTurn() {
			continue
		}
		if names = append(names, text.Lit(v.name)); v.storage == scoped {
			names = append(names, v.holder.ref)
			renew = append(renew, text.At(init.Pos(), text.Fill("$ = $", v.holder.ref, fn.Rt("Renew(&$, $, &$, $)",
				text.Lit(v.holder.parent.name), v.holder.ref, text.Lit(v.name), fn.boolean(v.holder.parent.late)))))
		}
	}
	if len(names) > 0 {
		h.edits = append(h.edits, text.Replace(init, text.Fill("$ := $", text.Join(", ", names), text.Join(", ", names))))
	}
	return renew
}

// isRangeFunc reports whether s stays a loop over a function.
func (d *decl) isRangeFunc(s *ast.RangeStmt) bool {
	call, _ := d.a.RangeCall(s)
	_, isFunc := ownership.Core(d.Info.TypeOf(s.X)).(*types.Signature)
	return isFunc && (call.Method == nil || !program.IsRuntime(call, "Chan.All"))
}

func (fn *function) rangeStmt(s *ast.RangeStmt) lowered {
	call, direct := fn.a.RangeCall(s)
	if direct && program.IsRuntime(call, "Chan.All") {
		return fn.receiveLoop(s, call.Method)
	}
	h := fn.header(nil)
	b := fn.newBuilder(s.X)
	b.span = s
	x := b.expr(s.X)
	if s.Value != nil {
		b.borrow(x, "the loop copies it")
	}
	b.read(x)
	h.lastFor(b)

	t := fn.enterTarget(s, true)
	t.rangeFunc = fn.isRangeFunc(s)
	depth, firstSlot, uses := len(fn.live), fn.floor, fn.uses
	key, value := escape.RangeTypes(x.typ)
	each := fn.newBuilder(s)
	if t := fn.a.Received(s); t != nil && s.Key == nil {
		name := fn.fresh("t")
		h.edits = []text.Edit{text.Insert(s.Range, text.Lit(name+" := "))}
		each.receive(name, t)
	} else {
		h.edits = each.bind(program.RangeVars(s), s.TokPos, s.Tok, []types.Type{key, value}, t != nil)
	}
	each.keepAt(s, flow.Bound)
	body, _ := fn.block(s.Body, depth, each.lines)

	// The containers' iterators have no clean-up of their own to be ordered with.
	if t.rangeFunc && !direct && fn.uses > uses {
		arity := len(slices.DeleteFunc([]types.Type{key, value}, func(t types.Type) bool { return t == nil }))
		x.code.Rewrite(func(c *text.Code) *text.Code {
			return fn.Rt("Guard"+strconv.Itoa(arity)+"($, $)", c, fn.frameFrom(firstSlot))
		})
	}
	h.edits, h.label = append(h.edits, text.Replace(x.expr, x.code), text.Replace(s.Body, body)), fn.leaveTarget(t)
	fn.resumeJumps(t, h)
	return h.finish(s, false)
}

// receiveLoop lowers a range over Chan.All to a loop that receives, so that each
// element belongs to a slot.
func (fn *function) receiveLoop(s *ast.RangeStmt, all *ast.SelectorExpr) lowered {
	h := fn.header(nil)
	b := fn.newBuilder(s.X)
	b.span = s
	ch := b.receiver(all)
	b.borrow(ch, "the loop receives from it")
	b.hoist(ch)
	h.lastFor(b)

	t := fn.enterTarget(s, true)
	depth := len(fn.live)
	elem, _ := escape.RangeTypes(fn.Info.TypeOf(s.X))
	each := fn.newBuilder(s)
	name, ok := fn.fresh("t"), text.Lit(fn.fresh("ok"))
	v := fn.variable(s.Key)
	if s.Tok != token.DEFINE {
		v = nil
	}
	if v != nil && v.storage != hoisted {
		name = v.name
	}
	if fn.a.Counting.Counted(elem) {
		each.receive(name, elem)
	} else if v == nil {
		each.add(text.Lit("_ = " + name))
	}
	if v != nil {
		each.adopt(v, name, false)
	} else if s.Key != nil {
		each.node = s.Key
		each.storeAll([]dest{each.dest(s.Key)}, []*value{each.located(&value{code: text.Lit(name), typ: elem, settled: true}, true)}, nil)
		each.end()
	}
	each.keepAt(s, flow.Bound)
	body, _ := fn.block(s.Body, depth, each.lines)
	receive := text.Fill("$.Recv()", ch.code)
	h.edits = []text.Edit{
		text.ReplaceRange(s.For, s.Body.Pos(), text.Fill("for $, $ := $; $; $, $ = $ ", text.Lit(name), ok, receive, ok, text.Lit(name), ok, receive)),
		text.Replace(s.Body, body),
	}
	h.label = fn.leaveTarget(t)
	return h.finish(s, false)
}

// bind lowers the variables of a range or select clause, which are given values
// of the given types. If owned is set, the first comes with a reference. It
// returns edits to the clause; the builder's lines go at the start of the body.
func (b *builder) bind(lhs []ast.Expr, opPos token.Pos, op token.Token, given []types.Type, owned bool) (edits []text.Edit) {
	if op == token.DEFINE {
		for i, e := range lhs {
			v, owned := b.variable(e), owned && i == 0
			if v == nil && !owned {
				continue
			}
			var name string
			if v != nil && v.storage != hoisted {
				name = v.name
			} else {
				name = b.fresh("t")
				edits = append(edits, text.Replace(e, text.Lit(name)))
			}
			if v == nil {
				b.receive(name, given[0])
			} else if b.adopt(v, name, owned); owned && v.storage == hoisted {
				b.add(text.Fill("$ = $", text.Lit(v.name), text.Ident(name, given[0])))
			}
		}
		return edits
	}

	if !owned && !slices.ContainsFunc(lhs, func(e ast.Expr) bool {
		return program.Contains(e, func(e ast.Expr) bool { return b.a.Counted(e) || b.a.Counting.PointsToCounted(b.Info.TypeOf(e)) })
	}) {
		return nil
	}
	var dests []dest
	var values []*value
	b.node = text.Span{From: lhs[0].Pos(), To: lhs[len(lhs)-1].End()}
	b.calls = indexCalls(b, lhs...)
	for i, e := range lhs {
		name := text.Ident(b.fresh("t"), given[i])
		v := b.located(&value{code: text.Cat(name), typ: given[i], settled: true}, false)
		if t := b.Info.TypeOf(e); t != nil && given[i] == types.Typ[types.UntypedBool] {
			v.code = text.Fill("$ == $", name, b.boolean(true))
		}
		// The calls on the left run after the value is given, and may free it.
		if owned && i == 0 {
			v.kind = taken
			b.keep(v, 0, "")
		} else if len(b.calls.starts) > 0 {
			b.borrow(v, "the loop gives it")
		}
		edits, values = append(edits, text.Replace(e, text.Lit(name.Text))), append(values, v)
	}
	for _, e := range lhs {
		dests = append(dests, b.dest(e))
	}
	b.storeAll(dests, values, nil)
	b.end()
	return append(edits, text.ReplaceRange(opPos, opPos+1, text.Lit(":=")))
}

package lower

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/compiler/text"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// A lowered is a statement, and what goes around it.
type lowered struct {
	before []*text.Code
	main   *text.Code // what a label goes on; nil for a simple statement, which is all in before
	after  []*text.Code
	// label is the one that break and continue use, if any does.
	label string
	// scoped is set if before declares names of the user's that must end with it.
	scoped bool
	// bare is set if it must not be put in a block: it declares names, or is a fallthrough.
	bare bool
	// stops is set if control cannot reach its end.
	stops bool
}

func (l lowered) lines() []*text.Code {
	main := l.main
	if l.label != "" {
		main = text.Fill("$:\n$", text.Lit(l.label), main)
	}
	if main == nil {
		return l.before
	}
	return slices.Concat(l.before, []*text.Code{main}, l.after)
}

// whole returns the statement as it goes in a list.
func (fn *function) whole(l lowered) *text.Code {
	lines := l.lines()
	// A goto may not jump over the declaration of a temporary.
	if l.scoped || fn.hasGoto && !l.bare && len(lines) > 1 {
		return text.Fill("{\n$}", text.Terminated(lines))
	}
	return text.Join("\n", lines)
}

// stmtList lowers the statements of a block, whose slots it leaves live.
func (fn *function) stmtList(list []ast.Stmt) (edits []text.Edit, stops bool) {
	labels := fn.enterList(list)
	for _, s := range list {
		labels.reach(fn, s)
		drops := fn.keepLines(s, flow.Before)
		l := fn.stmt(s)
		edits = append(edits, text.Replace(s, text.Cat(text.Terminated(drops), fn.Shelter(s), fn.whole(l))))
		if _, empty := s.(*ast.EmptyStmt); !empty {
			stops = l.stops
		}
	}
	return edits, stops
}

// scope lowers statements that end the lives of the slots from depth on. It
// returns the drops that follow them.
func (fn *function) scope(block ast.Node, list []ast.Stmt, depth int, end token.Pos) (edits []text.Edit, drops []*text.Code, stops bool) {
	edits, stops = fn.stmtList(list)
	if !stops {
		for _, line := range fn.keepLines(block, flow.Closing) {
			drops = append(drops, text.At(end, line))
		}
		drops = append(drops, fn.drops(fn.live[depth:], end)...)
	}
	fn.live = fn.live[:depth]
	fn.freeSlots()
	return edits, drops, stops
}

// block lowers a block, which begins with the given lines, and ends the lives
// of the slots from depth on.
func (fn *function) block(block *ast.BlockStmt, depth int, first []*text.Code) (c *text.Code, stops bool) {
	edits, drops, stops := fn.scope(block, block.List, depth, block.Rbrace)
	return fn.Braces(block, text.LineStarts(first), edits, drops), stops
}

// clause is block for a clause of a switch or select. The edits are to its head.
func (fn *function) clause(clause ast.Stmt, colon token.Pos, body []ast.Stmt, depth int, first []*text.Code, head []text.Edit) (c text.Edit, stops bool) {
	edits, drops, stops := fn.scope(clause, body, depth, clause.End())
	end := fn.LineEnd(clause.End())
	if len(first) > 0 {
		if len(body) > 0 && fn.Tokens.Line(body[0].Pos()) == fn.Tokens.Line(colon) {
			first = append(first, nil)
		}
		head = append(head, text.Insert(fn.LineEnd(colon+1), text.LineStarts(first)))
	}
	if len(first)+len(drops) > 0 && fn.Src[fn.Tokens.Offset(end)] != '\n' {
		drops = append(drops, nil) // the next clause is on the same line
	}
	edits = append(append(head, edits...), text.Insert(end, text.LineStarts(drops)))
	return text.ReplaceRange(clause.Pos(), end, fn.SpliceRange(clause.Pos(), end, edits)), stops
}

func (fn *function) stmt(s ast.Stmt) lowered {
	fn.freeSlots()
	switch s := s.(type) {
	case *ast.LabeledStmt:
		return fn.labeled(s)
	case *ast.BlockStmt:
		c, stops := fn.block(s, len(fn.live), nil)
		return lowered{main: c, stops: stops}
	case *ast.IfStmt:
		return fn.ifStmt(s)
	case *ast.SwitchStmt:
		return fn.switchStmt(s)
	case *ast.TypeSwitchStmt:
		return fn.typeSwitch(s)
	case *ast.SelectStmt:
		return fn.selectStmt(s)
	case *ast.ForStmt:
		return fn.forStmt(s)
	case *ast.RangeStmt:
		return fn.rangeStmt(s)
	case *ast.BranchStmt:
		return lowered{before: fn.branch(s), stops: true, bare: true}
	case *ast.ReturnStmt:
		b := fn.newBuilder(s)
		b.returnValues(s.Results, s)
		return lowered{before: b.lines, stops: true}
	case *ast.DeclStmt:
		if decl := s.Decl.(*ast.GenDecl); decl.Tok == token.VAR {
			return lowered{before: fn.varDecl(decl), bare: true}
		}
		return lowered{before: []*text.Code{fn.Splice(s)}, bare: true}
	}
	l, _ := fn.simple(s)
	return l
}

// simple lowers a statement that has no block in it. It reports whether that is
// still one statement, in the shape that the user gave it.
func (fn *function) simple(s ast.Stmt) (l lowered, intact bool) {
	b := fn.newBuilder(s)
	intact = true
	switch s := s.(type) {
	case *ast.ExprStmt:
		if v := b.expr(s.X); v.kind == fresh || v.settled {
			b.flush()
			b.discard(v)
		} else {
			b.finish(b.Splice(s, text.Replace(v.expr, v.code)))
		}
		if call, ok := ast.Unparen(s.X).(*ast.CallExpr); ok {
			parsed, _ := ownership.ParseCall(b.Info, call)
			l.stops = parsed.Builtin == "panic"
		}
	case *ast.SendStmt:
		ch, v := b.operand(s.Chan), b.expr(s.Value)
		sent := b.send(v)
		if b.finish(b.Splice(s, editsOf([]*value{ch, v})...)); sent != nil {
			b.add(sent)
		}
	case *ast.IncDecStmt:
		b.update(s, s.X, nil)
	case *ast.AssignStmt:
		if l.bare = s.Tok == token.DEFINE; l.bare || s.Tok == token.ASSIGN {
			intact = b.assign(assignmentOf(s))
		} else {
			b.update(s, s.Lhs[0], s.Rhs[0])
		}
	case *ast.GoStmt:
		b.goStmt(s)
	case *ast.DeferStmt:
		b.deferStmt(s)
	default:
		b.add(b.Splice(s))
	}
	if !l.stops {
		b.keepAt(s, flow.After)
		b.end()
	}
	l.before = b.lines
	return l, intact && len(b.lines) == 1
}

// discard uses the plain results of a call, which have been given names.
func (b *builder) discard(v *value) {
	for leaf := range v.leaves {
		if tuple, ok := leaf.typ.(*types.Tuple); leaf.kind == plain && leaf.typ != nil && (!ok || tuple.Len() > 0) {
			b.add(text.Fill("_ = $", leaf.code))
		}
	}
}

// A header is the part of a compound statement before its body.
type header struct {
	fn *function
	lowered
	depth int // of the live slots, before the statement
	init  ast.Stmt
	// inPlace is the init statement, while it can stay where it is.
	inPlace *text.Code
	edits   []text.Edit
}

func (fn *function) header(init ast.Stmt) *header {
	h := &header{fn: fn, depth: len(fn.live), init: init}
	if init != nil {
		l, intact := fn.simple(init)
		if h.scoped = l.bare; intact {
			h.inPlace = l.before[0]
		} else {
			h.before = l.before
		}
	}
	return h
}

// precede adds lines that run after the init statement and before the rest.
func (h *header) precede(lines []*text.Code) {
	if len(lines) > 0 && h.inPlace != nil {
		h.before, h.inPlace = append(h.before, h.inPlace), nil
	}
	h.before = append(h.before, lines...)
}

// lastFor makes the temporaries of b live for the whole statement.
func (h *header) lastFor(b *builder) {
	h.fn.live = append(h.fn.live, b.tempSlots()...)
	h.precede(b.lines)
}

// finish returns the statement s, and ends the lives of the header's slots.
func (h *header) finish(s ast.Stmt, stops bool) lowered {
	fn := h.fn
	if h.init != nil && !slices.ContainsFunc(h.edits, func(e text.Edit) bool { return e.From <= h.init.Pos() && h.init.End() <= e.To }) {
		h.edits = append(h.edits, text.Replace(h.init, h.inPlace))
	}
	h.main, h.stops, h.scoped = fn.Splice(s, h.edits...), stops, h.scoped && h.inPlace == nil
	if !stops {
		h.after = append(h.after, fn.drops(fn.live[h.depth:], s.End()-1)...)
	}
	fn.live = fn.live[:h.depth]
	return h.lowered
}

// condition lowers an expression whose temporaries die as soon as it is evaluated.
func (fn *function) condition(e ast.Expr) (v *value, lines []*text.Code) {
	b := fn.newBuilder(e)
	if v = b.operand(e); len(b.temps) > 0 {
		b.hoist(v)
		b.end()
	}
	return v, b.lines
}

func (fn *function) ifStmt(s *ast.IfStmt) lowered {
	h := fn.header(s.Init)
	cond, lines := fn.condition(s.Cond)
	h.precede(lines)
	body, stops := fn.block(s.Body, len(fn.live), nil)
	h.edits = []text.Edit{text.Replace(cond.expr, cond.code), text.Replace(s.Body, body)}
	if s.Else == nil {
		return h.finish(s, false)
	}
	other := fn.stmt(s.Else)
	c := other.main
	if lines := other.lines(); len(lines) > 1 {
		c = text.Fill("{\n$}", text.Terminated(lines))
	}
	h.edits = append(h.edits, text.Replace(s.Else, c))
	return h.finish(s, stops && other.stops)
}

// called returns a call of a function literal that runs lines, where Go has room
// only for an expression or a simple statement.
func (fn *function) called(n ast.Node, result *text.Code, lines []*text.Code) *text.Code {
	if program.CallsRecover(fn.Info, n) {
		fn.Refuse(n.Pos(), "recover in a case or post statement that also needs counting: call it in a statement of its own")
	}
	return text.Fill("func() $ {\n$}()", result, text.Terminated(lines))
}

func (fn *function) switchStmt(s *ast.SwitchStmt) lowered {
	h := fn.header(s.Init)
	var tag *value
	var tagBuilder *builder
	if s.Tag != nil {
		tag, tagBuilder = fn.switchTag(s)
		h.lastFor(tagBuilder)
	}

	// If any case needs statements, each becomes a condition.
	var cases []*builder
	var values []*value
	for _, clause := range s.Body.List {
		for _, e := range clause.(*ast.CaseClause).List {
			fn.freeSlots()
			b := fn.newBuilder(e)
			cases, values = append(cases, b), append(values, b.operand(e))
		}
	}
	if slices.ContainsFunc(cases, func(b *builder) bool { return len(b.lines) > 0 || len(b.temps) > 0 }) {
		if tag != nil {
			tagBuilder.lines = nil
			tagBuilder.flush()
			tagBuilder.name(tag)
			h.precede(tagBuilder.lines)
			h.edits = append(h.edits, text.Replace(s.Tag, nil))
		}
		for i, b := range cases {
			b.caseCondition(tag, values[i])
		}
	} else if tag != nil {
		h.edits = append(h.edits, text.Replace(tag.expr, tag.code))
	}

	t := fn.enterTarget(s, false)
	stops, hasDefault := true, false
	for _, clause := range s.Body.List {
		clause := clause.(*ast.CaseClause)
		head := editsOf(values[:len(clause.List)])
		values = values[len(clause.List):]
		t.clauseDepth = len(fn.live)
		e, ends := fn.clause(clause, clause.Colon, clause.Body, len(fn.live), nil, head)
		h.edits, stops, hasDefault = append(h.edits, e), stops && ends, hasDefault || clause.List == nil
	}
	h.label = fn.leaveTarget(t)
	return h.finish(s, stops && hasDefault && !t.broken)
}

// switchTag lowers the tag of s. Its temporaries die once it is evaluated, unless
// it is a reference that the calls in the cases could free, or a library's view.
func (fn *function) switchTag(s *ast.SwitchStmt) (*value, *builder) {
	b := fn.newBuilder(s.Tag)
	tag := b.operand(s.Tag)
	calls := slices.ContainsFunc(s.Body.List, func(clause ast.Stmt) bool {
		return slices.ContainsFunc(clause.(*ast.CaseClause).List, func(e ast.Expr) bool { return program.ContainsOwn(e, b.runsCode) })
	})
	isString := types.Identical(tag.typ.Underlying(), types.Typ[types.String])
	if calls && holdsReferences(tag) || isString && b.viewed && program.ContainsOwn(s.Tag, func(e ast.Expr) bool { return b.a.Counting.IsForeign(b.Info.TypeOf(e)) }) {
		b.span = s
		b.borrow(tag, "the cases are compared with it")
	} else if len(b.temps) > 0 {
		b.flush()
		b.name(tag) // a copy, since dropping a temporary makes it nil
		b.end()
	}
	return tag, b
}

// caseCondition rewrites the case v as a test of tag, which may be nil.
func (b *builder) caseCondition(tag, v *value) {
	test := &value{code: new(text.Code), typ: types.Typ[types.Bool], mayPanic: true}
	v.code.Rewrite(func(old *text.Code) *text.Code {
		if *test.code = *text.Fill("($) == $", old, b.boolean(true)); tag != nil {
			*test.code = *text.Fill("$ == ($)", tag.code, old)
		}
		if len(b.lines) == 0 && len(b.temps) == 0 {
			if tag == nil {
				return old
			}
			return test.code
		}
		b.pending = nil
		b.name(test)
		b.end()
		b.add(text.Fill("return $", test.code))
		return b.called(b.node, b.MustName(test.typ, b.pos), b.lines)
	})
}

func (fn *function) typeSwitch(s *ast.TypeSwitchStmt) lowered {
	h := fn.header(s.Init)
	guard := escape.TypeSwitchGuard(s)
	b := fn.newBuilder(guard.X)
	b.span = s
	x := b.operand(guard.X)
	h.lastFor(b)
	h.edits = append(h.edits, text.Replace(x.expr, x.code))

	t := fn.enterTarget(s, false)
	stops, hasDefault := true, false
	for _, clause := range s.Body.List {
		clause := clause.(*ast.CaseClause)
		depth, b := len(fn.live), fn.newBuilder(clause)
		if obj, ok := fn.Info.Implicits[clause].(*types.Var); ok {
			b.adopt(fn.vars[fn.a.Escapes.Vars[obj]], obj.Name(), false)
		}
		b.keepAt(clause, flow.Bound)
		e, ends := fn.clause(clause, clause.Colon, clause.Body, depth, b.lines, nil)
		h.edits, stops, hasDefault = append(h.edits, e), stops && ends, hasDefault || clause.List == nil
	}
	h.label = fn.leaveTarget(t)
	return h.finish(s, stops && hasDefault && !t.broken)
}

func (fn *function) selectStmt(s *ast.SelectStmt) lowered {
	h := fn.header(nil)
	b := fn.newBuilder(s)
	b.span = s
	// Each operand is evaluated whole, in order, on entry.
	heads, sent := make([][]text.Edit, len(s.Body.List)), make([]*text.Code, len(s.Body.List))
	for i, clause := range s.Body.List {
		var operands []ast.Expr
		switch comm := clause.(*ast.CommClause).Comm.(type) {
		case *ast.SendStmt:
			operands = []ast.Expr{comm.Chan, comm.Value}
		case *ast.ExprStmt:
			operands = []ast.Expr{ast.Unparen(comm.X).(*ast.UnaryExpr).X}
		case *ast.AssignStmt:
			operands = []ast.Expr{ast.Unparen(comm.Rhs[0]).(*ast.UnaryExpr).X}
		}
		for j, e := range operands {
			mark := b.serial
			b.node, b.calls = e, nil
			v := b.expr(e)
			if j == 1 {
				sent[i] = b.send(v)
			}
			if heads[i] = append(heads[i], text.Replace(v.expr, v.code)); !v.settled {
				b.pend(v, mark)
			}
		}
	}
	h.lastFor(b)

	t := fn.enterTarget(s, false)
	stops := true
	for i, clause := range s.Body.List {
		clause := clause.(*ast.CommClause)
		depth, b := len(fn.live), fn.newBuilder(clause)
		if sent[i] != nil {
			b.add(sent[i])
		}
		if recv, ok := clause.Comm.(*ast.AssignStmt); ok {
			b.node = recv
			given := []types.Type{escape.ReceivedType(fn.Info, recv), types.Typ[types.UntypedBool]}
			heads[i] = append(heads[i], b.bind(recv.Lhs, recv.TokPos, recv.Tok, given, fn.a.Received(recv) != nil)...)
		} else if t := fn.a.Received(clause.Comm); t != nil {
			name := fn.fresh("t")
			heads[i] = append(heads[i], text.Insert(clause.Comm.Pos(), text.Lit(name+" := ")))
			b.receive(name, t)
		}
		b.keepAt(clause, flow.Bound)
		e, ends := fn.clause(clause, clause.Colon, clause.Body, depth, b.lines, heads[i])
		h.edits, stops = append(h.edits, e), stops && ends
	}
	h.label = fn.leaveTarget(t)
	return h.finish(s, stops && !t.broken)
}

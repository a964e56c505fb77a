package lower

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/check"
	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/text"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A dest is the left side of an assignment.
type dest struct {
	// value is the place. It is nil for a blank, and for a variable being declared.
	*value
	declares *variable
	typ      types.Type
	// owns is set if storing there must count.
	// If sealed is set, the runtime must be told too.
	owns, sealed bool
	// m and key are set for an entry of a Go map whose keys or values are counted.
	m, key *value
}

func (b *builder) dest(e ast.Expr) dest {
	e = ast.Unparen(e)
	d := dest{typ: b.Info.TypeOf(e)}
	if id, ok := e.(*ast.Ident); ok && b.Info.Uses[id] == nil {
		if d.declares = b.variable(id); d.declares != nil {
			d.owns = d.declares.storage != unowned
		}
		return d
	}
	d.value = b.unboxed(e)
	root := b.vars[b.a.RootOf(e)]
	d.owns = b.a.Counting.Counted(d.typ) && (root == nil || root.storage != unowned) && !b.a.Counting.LendsPlace(b.Info, e)
	d.sealed = d.owns && (b.a.MayBeInSeal(e) || root != nil && root.storage == collected && b.a.IsSealed(root.Obj.Type()))
	if _, assigns := b.node.(*ast.AssignStmt); assigns && b.IsManual(b.node) && b.IsInMemory(e) {
		d.owns = false
	} else if index, ok := e.(*ast.IndexExpr); ok && b.a.Counting.PointsToCounted(b.Info.TypeOf(index.X)) {
		if _, isMap := ownership.Core(b.Info.TypeOf(index.X)).(*types.Map); isMap {
			d.m, d.key = d.operands[0], d.operands[1]
		}
	}
	return d
}

func (d dest) isBlank() bool { return d.value == nil && d.declares == nil }

// counts reports whether storing to d needs more than Go's assignment.
func (d dest) counts() bool { return d.owns || d.sealed || d.m != nil }

// whyStored explains a retain for a store to d.
func (b *builder) whyStored(d dest) string {
	if d.declares != nil {
		return b.whyOwns(d.declares)
	}
	if v := b.variable(d.expr); v != nil {
		return b.whyOwns(v)
	}
	if d.expr == nil {
		return "it is returned"
	}
	return types.ExprString(d.expr) + " holds it"
}

// An assignment is an assignment statement, or one specification of a var.
type assignment struct {
	node     ast.Node
	lhs, rhs []ast.Expr
	// typ is the type that a var gives, and keyword is "var " for one that stands alone.
	typ     ast.Expr
	keyword string
	defines bool
}

// assign lowers an assignment or declaration. It reports whether the statement
// is still the one that the user wrote, with only its expressions rewritten.
func (b *builder) assign(s assignment) (intact bool) {
	for _, e := range s.lhs {
		if id, ok := e.(*ast.Ident); ok && b.Info.Defs[id] != nil && b.variable(id) != nil {
			b.prepare(b.variable(id))
		}
	}
	sealed := slices.ContainsFunc(s.lhs, func(e ast.Expr) bool {
		root := b.a.RootOf(e)
		return b.a.Counted(e) && (b.a.MayBeInSeal(e) || root != nil && root.Collected)
	})
	if !sealed && b.isPermutation(s.lhs, s.rhs) {
		b.finish(b.Splice(s.node))
		return true
	}
	if len(s.lhs) == 1 && len(s.rhs) == 1 && !s.defines && !sealed {
		b.planSelfMove(s.lhs[0], s.rhs[0])
	}
	var dests []dest
	var values []*value
	for _, e := range s.lhs {
		dests = append(dests, b.dest(e))
	}
	for _, e := range s.rhs {
		values = append(values, b.expr(e))
	}

	written := func() *text.Code {
		operands := slices.Clone(values)
		for _, d := range dests {
			if d.value != nil {
				operands = append(operands, d.value)
			}
		}
		return text.Cat(text.Lit(s.keyword), b.Splice(s.node, editsOf(operands)...))
	}
	switch {
	case !slices.ContainsFunc(dests, dest.counts):
		for _, v := range values {
			b.read(v)
		}
		b.finish(written())
		return true
	case len(values) == 0:
		b.declareZero(s, dests)
	case len(dests) == 1 && dests[0].declares != nil:
		b.declare(s, dests[0], values[0], written)
	case len(dests) == 1 && !dests[0].sealed:
		b.store(dests[0], values[0])
	case s.defines && s.typ == nil && len(values) == 1 && values[0].kind == fresh && b.declaresResults(dests, values[0]):
	default:
		b.storeAll(dests, values, s.typ)
	}
	return false
}

// declareZero lowers var x T.
func (b *builder) declareZero(s assignment, dests []dest) {
	omitted := true
	for _, d := range dests {
		switch v := d.declares; {
		case v == nil:
		case v.storage != hoisted:
			b.add(text.Fill("var $ $", text.Lit(v.name), b.Splice(s.typ)))
			b.register(v)
			omitted = false
		case !ownership.IsHandle(d.typ) && (v.stale || b.hasGoto || slices.ContainsFunc(b.targets, func(t *target) bool { return t.loop })):
			b.add(b.Rt("Take(&$)", text.Lit(v.name))) // its last use left its plain fields set
		}
	}
	if omitted {
		b.Omit(s.typ)
	}
}

// declare lowers the declaration of one variable that owns its value.
func (b *builder) declare(s assignment, d dest, v *value, written func() *text.Code) {
	b.own(b.whyStored(d), v)
	if d.declares.storage == hoisted {
		if s.typ != nil {
			b.Omit(s.typ)
		}
		b.finish(text.Fill("$ = $", text.Lit(d.declares.name), v.code))
		return
	}
	b.finish(written())
	b.register(d.declares)
}

// declaresResults lowers a, err := f(), if no counted variable in it is an old one.
func (b *builder) declaresResults(dests []dest, call *value) bool {
	results := call.typ.(*types.Tuple)
	for i, d := range dests {
		if b.a.Counting.Counted(results.At(i).Type()) && (d.declares == nil || !d.owns) {
			return false
		}
	}
	var names, after []*text.Code
	operator := "="
	if slices.ContainsFunc(dests, func(d dest) bool { return d.declares != nil && d.declares.storage != hoisted && d.declares.name != "_" }) {
		operator = ":="
	}
	for _, d := range dests {
		switch v := d.declares; {
		case d.isBlank():
			names = append(names, text.Lit("_"))
		case v == nil:
			names = append(names, d.code)
		case v.storage == hoisted && operator == ":=":
			names = append(names, text.Ident(b.fresh("t"), v.Obj.Type()))
			after = append(after, text.Fill("$ = $", text.Lit(v.name), names[len(names)-1]))
		default:
			names = append(names, text.Lit(v.name))
		}
	}
	b.finish(text.Fill("$ "+operator+" $", text.Join(", ", names), call.code))
	for _, line := range after {
		b.add(line)
	}
	for _, d := range dests {
		b.register(d.declares)
	}
	return true
}

// store lowers the assignment of one value to a place that counts.
func (b *builder) store(d dest, v *value) {
	why, handle := b.whyStored(d), ownership.IsHandle(d.typ)
	address := func() *text.Code { return text.Fill("&$", d.code) }
	to := func(method string, p *text.Code) *text.Code {
		if handle {
			return b.Rt(method+"($, $)", p, v.code)
		}
		return b.Rt("To($)."+method+"($)", p, v.code)
	}
	switch {
	case d.m != nil:
		b.read(v)
		b.flushAfter([]*value{d.key, v})
		b.noteValue(v, why)
		b.finish(b.Rt("Map($).Put($, $)", d.m.code, d.key.code, v.code))
	case len(b.adopted) > 0: // the old value has moved into the new one
		b.own(why, v)
		b.finish(text.Fill("$ = $", d.code, v.code))
	case v.kind == place && b.movesOnExit(d.expr, v.expr):
		v.code.Rewrite(func(c *text.Code) *text.Code { return b.Rt("Take(&$)", c) })
		b.finish(to("Move", address()))
	case v.kind == place && b.a.MoveOnly(v.typ) == nil:
		if !handle {
			b.flushAfter([]*value{v})
		}
		b.noteValue(v, why)
		b.finish(to("Store", address()))
	default:
		p := &value{code: address(), operands: []*value{d.value}}
		if holdsReferences(v) && p.isRisky() {
			// The place is found after the calls on the right, and may panic.
			if b.flush(); p.isRisky() {
				b.settle([]*value{v})
				b.name(p)
			}
		} else if !handle && p.isRisky() {
			b.flushAfter([]*value{v})
		}
		b.own(why, v)
		b.finish(to("Move", p.code))
	}
}

// pin evaluates the operands of a place, so that assignments to other places
// cannot change which one it is.
func (b *builder) pin(place *value) {
	for _, operand := range place.operands {
		if operand == place.whole {
			b.pin(operand)
		} else if v := b.variable(operand.expr); v == nil || !check.IsConstant(v.Var) || operand.kind != plain || b.a.Views.Pins.Exprs[operand.expr] != nil {
			b.hoist(operand)
		}
	}
}

// storeAll lowers any assignment, in Go's two phases: it evaluates everything,
// and then stores from left to right. The old values are released after that.
func (b *builder) storeAll(dests []dest, values []*value, typ ast.Expr) {
	b.flush()
	if len(values) < len(dests) {
		b.hoist(values[0])
		values = values[0].parts
	}
	for _, d := range dests {
		if d.value != nil {
			b.pin(d.value)
		}
	}
	for i, v := range values {
		switch d := dests[i]; {
		case d.owns && d.declares != nil && !holdsReferences(v):
			b.hoist(v)
		case d.owns:
			if !types.Identical(v.typ, d.typ) || v.kind == temporary && v.temp.extended {
				// The temporary is to receive the old value, so it needs the place's type.
				v = &value{code: text.Fill("($)($)", b.MustName(d.typ, b.pos), v.code), typ: d.typ, kind: composite, parts: []*value{v}, operands: []*value{v}}
				values[i] = v
			}
			b.keep(v, 0, b.whyStored(d))
		default:
			b.hoist(b.read(v))
		}
	}

	if _, ok := b.node.(*ast.AssignStmt); ok {
		b.keepAt(b.node, flow.Operands)
	}
	var olds []*temp
	omitted := typ != nil
	for i, v := range values {
		switch d := dests[i]; {
		case d.isBlank():
			if b.Info.Types[v.expr].IsNil() {
				continue
			}
			b.add(text.Fill("_ = $", v.code))
		case d.declares != nil:
			omitted = omitted && d.declares.storage == hoisted
			b.declareWith(d, v, typ)
		case d.owns && d.m != nil:
			b.emit(b.Rt("Map($).Swap($, &$)", d.m.code, d.key.code, v.code), true)
			olds = append(olds, v.temp)
		case d.m != nil:
			b.emit(b.Rt("Map($).Put($, $)", d.m.code, d.key.code, v.code), true)
		case d.owns:
			b.emit(text.Fill("$, $ = $, $", d.code, v.code, v.code, d.code), true)
			olds = append(olds, v.temp)
		default:
			b.emit(text.Fill("$ = $", d.code, v.code), d.isRisky())
		}
		if d := dests[i]; d.sealed && d.m == nil {
			b.add(b.Rt("Reseal(&$)", d.code))
		}
	}
	if omitted {
		b.Omit(typ)
	}
	for _, t := range olds {
		b.add(b.dropSlot(t.slot))
		b.forget(t)
	}
}

// declareWith declares one variable of several, with a value that is settled.
func (b *builder) declareWith(d dest, v *value, typ ast.Expr) {
	if d.owns {
		b.own("", v)
	}
	switch name := text.Lit(d.declares.name); {
	case d.declares.storage == hoisted:
		b.add(text.Fill("$ = $", name, v.code))
	case typ != nil:
		b.add(text.Fill("var $ $ = $", name, b.Splice(typ), v.code))
	default:
		b.add(text.Fill("$ := $", name, v.code))
	}
	b.register(d.declares)
}

// update lowers x op= y, and x++ if y is nil.
func (b *builder) update(s ast.Stmt, x, y ast.Expr) {
	d := b.dest(x)
	operands := []*value{d.value}
	if y != nil {
		operands = append(operands, b.operand(y))
	}
	if d.m != nil {
		// The update may add the key, which the map must then own.
		b.pin(d.value)
		if y != nil {
			b.hoist(operands[1])
		}
		d.key.code.Rewrite(func(key *text.Code) *text.Code { return b.Rt("Map($).Reserve($)", d.m.code, key) })
	}
	b.finish(b.Splice(s, editsOf(operands)...))
}

// varDecl lowers a var declaration, one specification after another.
func (fn *function) varDecl(decl *ast.GenDecl) (lines []*text.Code) {
	var edits []text.Edit
	intact := true
	for _, spec := range decl.Specs {
		spec := spec.(*ast.ValueSpec)
		s := assignment{node: spec, rhs: spec.Values, typ: spec.Type, keyword: "var ", defines: true}
		for _, name := range spec.Names {
			s.lhs = append(s.lhs, name)
		}
		b := fn.newBuilder(spec)
		same := b.assign(s)
		b.keepAt(spec, flow.After)
		if b.end(); same && len(b.lines) == 1 {
			edits = append(edits, text.Replace(spec, withoutKeyword(b.lines[0])))
		} else {
			intact = false
		}
		lines = append(lines, b.lines...)
	}
	if intact {
		return []*text.Code{fn.Splice(decl, edits...)}
	}
	return lines
}

// withoutKeyword returns the specification in the one line that assign made of it.
func withoutKeyword(line *text.Code) *text.Code { return line.Parts[0].Parts[1] }

func assignmentOf(s *ast.AssignStmt) assignment {
	return assignment{node: s, lhs: s.Lhs, rhs: s.Rhs, defines: s.Tok == token.DEFINE}
}

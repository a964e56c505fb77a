package escape

import (
	"fmt"
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A ref is what is known of an expression.
type ref struct {
	val *cell // what its value points to
	at  *cell // where its value is stored
	key *cell // for m[k], what k points to
	// parts describes each value of a call that has several.
	parts []ref
}

// root returns the local variable that e is, or is a field or element of.
func (g *graph) root(e ast.Expr) *Var {
	if id := Root(g.info, e); id != nil {
		if obj, ok := g.info.Uses[id].(*types.Var); ok {
			return g.result.Vars[obj]
		}
	}
	return nil
}

// Root returns the identifier that e is, or is a field or array element of with
// no pointer in between. Otherwise it returns nil.
func Root(info *types.Info, e ast.Expr) *ast.Ident {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		return e
	case *ast.SelectorExpr:
		if s := info.Selections[e]; s != nil && s.Kind() == types.FieldVal && !s.Indirect() {
			return Root(info, e.X)
		}
	case *ast.IndexExpr:
		if _, ok := ownership.Core(info.TypeOf(e.X)).(*types.Array); ok {
			return Root(info, e.X)
		}
	}
	return nil
}

func (g *graph) takeAddress(e ast.Expr) {
	if v := g.root(e); v != nil {
		v.AddressTaken = true
	}
}

// through returns the value of type t that the pointer p points to.
func (g *graph) through(p *cell, t types.Type) ref { return ref{val: g.load(p, g.classOf(t)), at: p} }

// within returns a part of r, of type t.
func (g *graph) within(r ref, t types.Type) ref {
	return ref{val: g.filter(g.classOf(t), r.val), at: r.at}
}

// temporary returns the result of e, of type t, which nothing else stores.
func (g *graph) temporary(val *cell, t types.Type, e ast.Expr) ref {
	if !g.types.Counted(t) {
		return ref{val: val}
	}
	n := g.newNode(temp, countedClass, e)
	n.elem = t
	g.flow(n.contents, val, anyClass)
	return ref{val: val, at: g.cellOf(n)}
}

// allocate returns a pointer, of type t, to the memory that e makes.
func (g *graph) allocate(e ast.Expr, t types.Type, contents ...*cell) *cell {
	n := g.newNode(plain, plainClass, e)
	if g.types.PointsToCounted(t) {
		g.result.Sites[e] = g.newSite(n, Memory{Expr: e})
	}
	for _, c := range contents {
		g.flow(n.contents, c, anyClass)
	}
	return g.pointerTo(n)
}

// newSite makes the plain node n a site, unless it is the collector's.
func (g *graph) newSite(n *node, m Memory) *Site {
	if g.isCollected(m) {
		return &Site{Memory: m, Collected: true}
	}
	n.kind, n.class, n.site, n.memory = site, countedClass, &Site{Memory: m}, m
	g.sites = append(g.sites, n)
	return n.site
}

func (g *graph) isCollected(m Memory) bool { return g.result.Collected[m] != "" }

// box returns a pointer to a copy of the counted value e, in an interface of type to,
// or else in a method value.
func (g *graph) box(e ast.Expr, val *cell, to types.Type) *cell {
	n := g.newNode(plain, plainClass, e)
	g.result.Boxes[e] = g.newSite(n, Memory{Expr: e, Kind: Boxed})
	if g.result.Boxes[e].Interface, n.box = to, true; to == nil {
		n.memory, n.site.Memory = Memory{}, Memory{}
	}
	if v := g.root(e); v != nil {
		n.original = v.node
	}
	g.flow(n.contents, val, anyClass)
	return g.cellOf(n)
}

// lender stands for the type of a field that holds a reference without owning it.
// To store in one is like storing in an interface.
var lender types.Type = types.NewNamed(types.NewTypeName(token.NoPos, nil, "lender", nil), types.NewInterfaceType(nil, nil), nil)

// IsLent reports whether a box is in such a field.
func (s *Site) IsLent() bool { return s.Interface == lender }

// destType returns the type that a value is converted to when it is assigned to e.
func (g *graph) destType(e ast.Expr) types.Type {
	if g.types.LendsPlace(g.info, e) {
		return lender
	}
	return g.info.TypeOf(e)
}

// evalAs evaluates e for assignment to type t.
func (g *graph) evalAs(e ast.Expr, t types.Type) *cell {
	return g.convert(g.eval(e).val, g.info.TypeOf(e), t, e, e.Pos())
}

// convert handles the assignment of val to another type. The expression e is
// nil if the value has none of its own.
func (g *graph) convert(val *cell, from, to types.Type, e ast.Expr, pos token.Pos) *cell {
	if e != nil && DifferOnlyByName(from, to) {
		g.result.Retagged[e] = to
	}
	if from == nil || !ownership.IsInterface(to) || types.Identical(from, to) || from == types.Typ[types.UntypedNil] {
		return val
	}
	g.result.Conversions = append(g.result.Conversions, Conversion{pos, from, to})
	switch lit, _ := ast.Unparen(e).(*ast.CompositeLit); {
	case g.types.IsForeign(to) && g.types.IsForeign(from):
		return val // the same reference
	case g.types.IsForeign(to) && (e == nil || g.types.Counted(from)):
		g.problem(pos, "value of a type that is not the library's becomes a %s here, where the compiler cannot count it: "+
			"convert a pointer to it, in an expression of its own", to)
		return val
	case g.types.IsForeign(to):
		g.result.Admitted[e] = to
		return val
	case !g.types.Counted(from), lit != nil && len(lit.Elts) == 0:
		return val
	case e == nil:
		g.problem(pos, "counted value is converted to an interface as one of several, or by a range or select clause: "+
			"give it a variable of its own type first")
		return val
	case g.env.IsManual(ast.Unparen(e)):
		g.result.Unboxed[e] = true
		return val
	}
	return g.union(val, g.box(e, val, to))
}

// DifferOnlyByName reports whether one of two struct types, which may be nil, has a name
// and the other has none.
func DifferOnlyByName(x, y types.Type) bool {
	_, xPlain := types.Unalias(x).(*types.Struct)
	_, yPlain := types.Unalias(y).(*types.Struct)
	return x != nil && y != nil && xPlain != yPlain && types.Identical(x.Underlying(), y.Underlying())
}

func (g *graph) problem(pos token.Pos, format string, args ...any) {
	g.result.Problems = append(g.result.Problems, ownership.Problem{Pos: pos, Message: fmt.Sprintf(format, args...)})
}

// evalAll evaluates exprs to n values, which are assigned to the given types.
func (g *graph) evalAll(exprs []ast.Expr, n int, typ func(int) types.Type) []*cell {
	var cells []*cell
	if len(exprs) == 1 && n > 1 {
		r := g.eval(exprs[0])
		tuple, _ := g.info.TypeOf(exprs[0]).(*types.Tuple)
		for i := range min(n, tuple.Len()) {
			cells = append(cells, g.convert(r.part(i).val, tuple.At(i).Type(), typ(i), nil, exprs[0].Pos()))
		}
		return cells
	}
	for i, e := range exprs[:min(n, len(exprs))] {
		cells = append(cells, g.evalAs(e, typ(i)))
	}
	return cells
}

// part returns value i of a call, or of an expression with a comma-ok form.
func (r ref) part(i int) ref {
	switch {
	case i < len(r.parts):
		return r.parts[i]
	case i == 0:
		return r
	}
	return ref{}
}

func (g *graph) eval(e ast.Expr) ref {
	tv := g.info.Types[e]
	if e == nil || tv.Value != nil || tv.IsType() {
		return ref{}
	}
	t := g.info.TypeOf(e)
	if fn := g.namedFunc(e); fn != nil {
		return ref{val: g.cellOf(&node{kind: outside, class: funcClass, callee: fn.Origin()})}
	}
	switch e := e.(type) {
	case *ast.ParenExpr:
		return g.eval(e.X)
	case *ast.Ident:
		return g.ident(e)
	case *ast.FuncLit:
		n := g.funcLit(e, false)
		for i, c := range n.fn.results {
			g.sink(unknown, c, n.fn.sig.Results().At(i).Type(), e.Pos(), "is returned by a function literal")
		}
		return ref{val: g.cellOf(n)}
	case *ast.CompositeLit:
		return g.literal(e, t)
	case *ast.SelectorExpr:
		return g.selector(e)
	case *ast.IndexExpr:
		return g.index(e, t)
	case *ast.SliceExpr:
		return g.slice(e)
	case *ast.StarExpr:
		x := g.eval(e.X)
		r := g.through(x.val, t)
		if g.types.IsForeign(g.info.TypeOf(e.X)) { // a copy of a library's object owns nothing
			r.val = g.union(r.val, g.viewsOf(x.at, viewClass, nil))
		}
		return r
	case *ast.TypeAssertExpr:
		return g.assert(g.eval(e.X), g.info.TypeOf(e.X), t)
	case *ast.CallExpr:
		return g.call(e)
	case *ast.BinaryExpr:
		g.eval(e.X)
		if g.eval(e.Y); DifferOnlyByName(g.info.TypeOf(e.Y), g.info.TypeOf(e.X)) {
			g.result.Retagged[e.Y] = g.info.TypeOf(e.X)
		}
	case *ast.UnaryExpr:
		if lit, ok := ast.Unparen(e.X).(*ast.CompositeLit); ok && e.Op == token.AND {
			return ref{val: g.allocate(e, t, g.eval(lit).val)}
		}
		x := g.eval(e.X)
		switch e.Op {
		case token.AND:
			g.takeAddress(e.X)
			return ref{val: g.filter(g.classOf(t), x.at)}
		case token.ARROW:
			return g.through(g.outside, t)
		}
	}
	return ref{}
}

// assert returns the value x, of the interface type from, asserted to type to.
func (g *graph) assert(x ref, from, to types.Type) ref {
	if tuple, ok := to.(*types.Tuple); ok {
		to = tuple.At(0).Type()
	}
	switch {
	case !g.types.IsForeign(from):
		return ref{val: g.filter(g.classOf(to), x.val), at: x.val}
	case g.types.Counted(to):
		return x
	}
	return ref{val: g.union(x.val, g.viewsOf(x.at, viewClass, nil))}
}

func (g *graph) ident(id *ast.Ident) ref {
	v := g.root(id)
	if v == nil {
		if _, isNil := g.info.Uses[id].(*types.Nil); isNil {
			return ref{}
		}
		return g.through(g.outside, g.info.TypeOf(id))
	}
	v.uses = append(v.uses, id.Pos())
	for fn := g.scope.fn; fn != v.scope.fn; fn = fn.outer {
		v.Captured = true
		g.flow(fn.node.contents, v.address, anyClass)
	}
	if g.classOf(v.Obj.Type()) == 0 {
		return ref{at: v.address}
	}
	return ref{val: v.node.contents, at: v.address}
}

func (g *graph) funcLit(e *ast.FuncLit, inPlace bool) *node {
	n := g.newNode(closure, funcClass, e)
	g.closures = append(g.closures, n)
	n.fn = &function{syntax: e, node: n, inPlace: inPlace, sig: g.info.TypeOf(e).(*types.Signature)}
	carried := g.carried
	g.carried = map[*Var]int{}
	g.function(n.fn, e.Body)
	g.carried = carried
	return n
}

// LiteralType returns the type of a composite literal, and whether the literal
// stands for its own address, as one in a []*T may.
func LiteralType(info *types.Info, e *ast.CompositeLit) (t types.Type, addressed bool) {
	t = info.TypeOf(e)
	if p, ok := ownership.Core(t).(*types.Pointer); ok && e.Type == nil {
		return p.Elem(), true
	}
	return t, false
}

// ElementTypes returns what element i of a literal of type t is assigned to,
// and its key, if that is a value.
func ElementTypes(info *types.Info, t types.Type, i int, elt ast.Expr) (key, value types.Type) {
	switch u := ownership.Core(t).(type) {
	case *types.Struct:
		if kv, ok := elt.(*ast.KeyValueExpr); ok {
			return nil, info.TypeOf(kv.Key)
		}
		return nil, u.Field(i).Type()
	case *types.Map:
		return u.Key(), u.Elem()
	}
	return nil, elemOf(t)
}

// fieldIndex returns the number of the field that element i of a literal sets.
func fieldIndex(s *types.Struct, i int, elt ast.Expr) int {
	if kv, ok := elt.(*ast.KeyValueExpr); ok {
		return slices.IndexFunc(slices.Collect(s.Fields()), func(f *types.Var) bool { return f.Name() == kv.Key.(*ast.Ident).Name })
	}
	return i
}

func (g *graph) literal(e *ast.CompositeLit, pointer types.Type) ref {
	t, addressed := LiteralType(g.info, e)
	defer g.carry(e.Elts)()
	var parts []*cell
	for i, elt := range e.Elts {
		keyType, valueType := ElementTypes(g.info, t, i, elt)
		if s, ok := ownership.Core(t).(*types.Struct); ok && g.types.Lends(t, fieldIndex(s, i, elt)) {
			valueType = lender
		}
		if kv, ok := elt.(*ast.KeyValueExpr); ok {
			if elt = kv.Value; keyType != nil {
				parts = append(parts, g.evalAs(kv.Key, keyType))
			}
		}
		parts = append(parts, g.evalAs(elt, valueType))
	}
	val := g.union(parts...)
	switch ownership.Core(t).(type) {
	case *types.Slice, *types.Map:
		val = g.allocate(e, t, val)
	}
	if addressed {
		return ref{val: g.allocate(e, pointer, val)}
	}
	return g.temporary(val, t, e)
}

// embedded follows a path of fields from x, of type t.
func (g *graph) embedded(x ref, t types.Type, path []int) ref {
	for _, i := range path {
		if p, ok := ownership.Core(t).(*types.Pointer); ok {
			inside, foreign := x.at, g.types.IsForeign(t)
			t = p.Elem()
			if x = g.through(x.val, t); foreign {
				x.at = g.union(x.at, g.viewsOf(inside, viewClass, t))
			}
		}
		t = ownership.Core(t).(*types.Struct).Field(i).Type()
		x = g.within(x, t)
	}
	return x
}

func (g *graph) selector(e *ast.SelectorExpr) ref {
	s := g.info.Selections[e]
	switch {
	case s == nil:
		return g.through(g.outside, g.info.TypeOf(e))
	case s.Kind() == types.FieldVal:
		return g.embedded(g.eval(e.X), s.Recv(), s.Index())
	}
	n := g.newNode(closure, funcClass, e)
	g.closures = append(g.closures, n)
	recv, t := g.receiver(e)
	n.callee, n.bound = s.Obj().(*types.Func).Origin(), []argument{{recv, t, e.X}}
	if g.flow(n.contents, recv.val, anyClass); g.types.Counted(t) {
		g.flow(n.contents, g.box(e.X, recv.val, nil), anyClass)
	}
	g.sink(unknown, g.load(recv.val, anyClass), nil, e.Pos(), "is reached by a method value")
	return ref{val: g.cellOf(n)}
}

// receiver returns what the method e.Sel is given, and its type.
func (g *graph) receiver(e *ast.SelectorExpr) (ref, types.Type) {
	s := g.info.Selections[e]
	if _, isParam := types.Unalias(s.Recv()).(*types.TypeParam); isParam || g.types.IsForeign(s.Recv()) {
		return g.eval(e.X), s.Recv()
	}
	x := g.embedded(g.eval(e.X), s.Recv(), s.Index()[:len(s.Index())-1])
	t, indirect := ownership.Receiver(s)
	switch wants := ownership.WantsPointer(s.Obj().(*types.Func)); {
	case wants && !ownership.IsPointer(t):
		if !indirect {
			g.takeAddress(e.X)
		}
		t = types.NewPointer(t)
		return ref{val: g.filter(g.classOf(t), x.at)}, t
	case !wants && ownership.IsPointer(t):
		return g.through(x.val, elemOf(t)), elemOf(t)
	}
	return x, t
}

func (g *graph) index(e *ast.IndexExpr, t types.Type) ref {
	x, key := g.eval(e.X), g.eval(e.Index).val
	switch u := ownership.Core(g.info.TypeOf(e.X)).(type) {
	case *types.Array:
		return g.within(x, t)
	case *types.Map:
		r := g.through(x.val, t)
		r.key = g.convert(key, g.info.TypeOf(e.Index), u.Key(), e.Index, e.Index.Pos())
		return r
	}
	return g.through(x.val, t)
}

func (g *graph) slice(e *ast.SliceExpr) ref {
	x := g.eval(e.X)
	g.eval(e.Low)
	g.eval(e.High)
	g.eval(e.Max)
	if limit := g.info.Types[e.Max].Value; limit != nil && constant.Sign(limit) == 0 {
		return ref{} // append(s[:0:0], s...) is how to clone
	}
	if _, ok := ownership.Core(g.info.TypeOf(e.X)).(*types.Array); ok {
		g.takeAddress(e.X)
		return ref{val: g.filter(g.classOf(g.info.TypeOf(e)), x.at)}
	}
	return ref{val: x.val}
}

package lower

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/check"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/compiler/text"
	"github.com/arc-for-go/arc/internal/tools/compiler/views"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A function is the state of lowering one function body.
type function struct {
	*decl
	frame
	jumps
	results
	syntax ast.Node
	sig    *types.Signature
	top    token.Pos // just inside the body

	hasGoto, hasDefer, loopDefers bool

	// lends is set if the counted results are borrowed.
	lends bool
	// guarded is set if the function's own code cannot tell that it has returned,
	// because deferred calls or an iterator run after its return statements.
	guarded bool
	// pool names the pool that results go to, if any.
	pool string
	// pins names the variables that keep memory reachable.
	pins map[*views.Pin]string
}

func (d *decl) newFunction(syntax ast.Node, sig *types.Signature, top token.Pos) *function {
	fn := &function{decl: d, syntax: syntax, sig: sig, top: top, jumps: jumps{labels: map[string]*label{}}}
	fn.spare = map[slotKind][]*slot{}
	fn.keepSlots, fn.pins = map[*views.Keep]*slot{}, map[*views.Pin]string{}
	for v := range sig.Results().Variables() {
		if v := d.vars[d.a.Escapes.Vars[v]]; v != nil {
			fn.resultNames = append(fn.resultNames, v.name)
		} else if d.a.Counting.Counted(sig.Results()) {
			fn.resultNames = append(fn.resultNames, d.fresh("r"))
		}
	}
	return fn
}

// ownsResults reports whether the function gives its caller references.
func (fn *function) ownsResults() bool { return !fn.lends && fn.a.Counting.Counted(fn.sig.Results()) }

// lowerFunc returns a function declaration or literal. The statements of first,
// which may be nil, go at its very top.
func (d *decl) lowerFunc(syntax ast.Node, typ *ast.FuncType, body *ast.BlockStmt, first *text.Code) *text.Code {
	fn := d.newFunction(syntax, d.a.SignatureOf(syntax), body.Lbrace+1)
	fn.hasGoto, fn.hasDefer, fn.loopDefers = hasGoto(body), d.a.Defers[syntax], d.defersInLoop(syntax)
	fn.lends = syntax == d.a.Decl && d.a.Lends() || d.a.LiteralLends(syntax)
	fn.guarded = fn.hasDefer || program.ContainsOwn(body, func(s *ast.RangeStmt) bool {
		return d.isRangeFunc(s) && program.ContainsOwn(s.Body, func(*ast.ReturnStmt) bool { return true })
	})
	fn.findLabels(body)
	fn.localResults = fn.canHideResults()

	var edits []text.Edit
	b := fn.newBuilder(typ)
	b.pos = body.Lbrace
	if i := ownership.PoolOperand(fn.sig); i != ownership.NoOperand && fn.ownsResults() {
		edits = fn.namePool(b, typ.Params, ownership.Operands(fn.sig)[i])
	}
	if fn.ownsResults() && !fn.guarded && d.a.AssignsResults(fn.sig) {
		fn.returnedFlag()
	}
	setup := b.lines
	if syntax == d.a.Decl {
		setup = append(d.registerLocally(fn.top), setup...)
	}
	b.lines = nil
	for _, obj := range slices.AppendSeq(ownership.Operands(fn.sig), fn.sig.Results().Variables()) {
		if v := d.vars[d.a.Escapes.Vars[obj]]; v != nil {
			b.adopt(v, v.name, d.a.IsConsumed(v.Var))
		}
	}

	fn.pinOnEntry(b)

	stmts, _ := fn.stmtList(body.List)
	prologue := append(fn.prologue(setup), b.lines...)
	if fn.namesResults && !fn.localResults && fn.sig.Results().At(0).Name() == "" {
		var results []*text.Code
		for i, field := range typ.Results.List {
			results = append(results, text.Fill("$ $", text.Lit(fn.resultNames[i]), d.Splice(field.Type)))
		}
		edits = append(edits, text.Replace(typ.Results, text.Fill("($)", text.Join(", ", results))))
	}
	return d.Splice(syntax, append(edits, text.Replace(body, d.Braces(body, text.At(body.Lbrace, text.Cat(first, text.LineStarts(prologue))), stmts, nil)))...)
}

// namePool sets fn.pool to a variable that holds the pool for the whole call.
func (fn *function) namePool(b *builder, params *ast.FieldList, obj *types.Var) (edits []text.Edit) {
	named := obj.Name() != "" && obj.Name() != "_"
	if named && check.IsConstant(fn.a.Escapes.Vars[obj]) && !fn.ambiguous[obj.Name()] {
		fn.pool = obj.Name()
		return nil
	}
	if fn.pool = fn.fresh("pool"); named {
		b.add(text.Lit(fn.pool + " := " + obj.Name()))
		b.add(text.Lit("_ = " + fn.pool)) // the function may never return
		return nil
	}
	for _, field := range params.List {
		if i := slices.IndexFunc(field.Names, func(id *ast.Ident) bool { return id.Pos() == obj.Pos() }); i >= 0 {
			edits = append(edits, text.Replace(field.Names[i], text.Lit(fn.pool)))
		} else if len(field.Names) == 0 && field.Pos() <= obj.Pos() && obj.Pos() < field.End() {
			edits = append(edits, text.Insert(field.Pos(), text.Lit(fn.pool+" ")))
		} else if len(field.Names) == 0 {
			edits = append(edits, text.Insert(field.Pos(), text.Lit("_ ")))
		}
	}
	return edits
}

// initializer lowers the values of package variables. One that needs statements
// becomes the result of a function literal.
func (d *decl) initializer(spec *ast.ValueSpec) *text.Code {
	var edits []text.Edit
	for i, e := range spec.Values {
		names := spec.Names[i : i+1]
		if len(spec.Values) == 1 {
			names = spec.Names
		}
		var results []*types.Var
		for _, name := range names {
			results = append(results, types.NewParam(token.NoPos, nil, "", d.Info.TypeOf(name)))
		}
		fn := d.newFunction(spec, types.NewSignatureType(nil, nil, nil, nil, types.NewTuple(results...), false), spec.Pos())
		b := fn.newBuilder(e)
		setup := d.registerLocally(spec.Pos())
		if values := b.returnValues([]ast.Expr{e}, nil); len(b.lines) == 1 && len(fn.pins)+len(setup) == 0 && !fn.leaves && values != nil {
			edits = append(edits, text.Replace(ast.Unparen(e), values))
			continue
		}
		prologue := fn.prologue(setup)
		var list []*text.Code
		for i, r := range results {
			c := d.MustName(r.Type(), spec.Pos())
			if fn.namesResults {
				c = text.Fill("$ $", text.Lit(fn.resultNames[i]), c)
			}
			list = append(list, c)
		}
		edits = append(edits, text.Replace(e, text.Fill("func() ($) {\n$}()", text.Join(", ", list), text.Terminated(append(prologue, b.lines...)))))
	}
	return d.Splice(spec, edits...)
}

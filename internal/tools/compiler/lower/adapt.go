package lower

import (
	"go/ast"
	"go/types"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/compiler/text"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A function value that goes where another contract holds is wrapped. If visit takes
// over its argument:
//
//	each(visit)        each(func(p1 arc.Bytes) { visit(p1.Retain()) })

// adapt makes the function value v, which has one contract, keep to another.
func (b *builder) adapt(v *value, has, needs ownership.Contract) {
	_, isLit := v.expr.(*ast.FuncLit)
	isStatic := v.expr != nil && b.isStaticFunc(v.expr)
	b.hoist(v)
	if !isStatic && !isLit { // it may be nil, and must not be read again
		v.settled = false
		b.name(v)
	}
	inner := v.code.Copy()
	sig, iterator := ownership.Callable(v.typ)
	var wrapper *text.Code
	if iterator {
		// The loop's body is what is wrapped, and it is the iterator that calls it.
		wrapper = b.literalOf(ownership.Core(v.typ).(*types.Signature), func(names []*text.Code) []*text.Code {
			return []*text.Code{text.Fill("$($)", inner, b.adapter(names[0], sig, needs, has))}
		})
	} else {
		wrapper = b.adapter(inner, sig, has, needs)
	}
	name := text.Lit(b.fresh("t"))
	if isStatic || isLit {
		b.add(text.Fill("$ := $", name, wrapper))
	} else {
		b.add(text.Fill("$ := $", name, inner))
		b.add(text.Fill("if $ != nil {\n$ = $\n}", name, name, wrapper))
	}
	v.become(name)
	v.first = nil
}

// adapter returns a literal that keeps to the contract needs, and calls f, which has another.
func (b *builder) adapter(f *text.Code, sig *types.Signature, has, needs ownership.Contract) *text.Code {
	return b.literalOf(sig, func(names []*text.Code) (lines []*text.Code) {
		var args, results, returned []*text.Code
		for i, name := range names {
			switch t := sig.Params().At(i).Type(); {
			case has.Consumed(i) && !needs.Consumed(i):
				b.mayShare(b.pos, t)
				name = b.retain(name, t)
			case needs.Consumed(i) && !has.Consumed(i):
				lines = append(lines, text.Fill("defer $", b.drop(name, t)))
			}
			args = append(args, name)
		}
		template := "$($)"
		if sig.Variadic() {
			template = "$($...)"
		}
		call, claims := text.Fill(template, f, text.Join(", ", args)), false
		for i := range sig.Results().Len() {
			name := text.Lit(b.fresh("r"))
			results = append(results, name)
			if t := sig.Results().At(i).Type(); has.Result(i).Mode != needs.Result(i).Mode && b.a.Counting.Counted(t) {
				b.mayShare(b.pos, t)
				name, claims = b.retain(name, t), true
			}
			returned = append(returned, name)
		}
		switch {
		case claims:
			return append(lines, text.Fill("$ := $", text.Join(", ", results), call), text.Fill("return $", text.Join(", ", returned)))
		case results != nil:
			call = text.Fill("return $", call)
		}
		return append(lines, call)
	})
}

// literalOf returns a function literal whose body depends on the names of its parameters.
func (b *builder) literalOf(sig *types.Signature, body func(names []*text.Code) []*text.Code) *text.Code {
	var names []*text.Code
	for range sig.Params().Len() {
		names = append(names, text.Lit(b.fresh("p")))
	}
	w := b.TypeWriter(b.pos)
	signature := w.Signature(sig, names)
	if w.Failed {
		b.MustName(sig, b.pos)
	}
	return text.Fill("func$ {\n$}", signature, text.Terminated(body(names)))
}

// adaptResults adapts the function values among the several results v of a call.
func (b *builder) adaptResults(c *call, v *value) {
	for i := 0; program.IsTuple(v.typ) && c.Sig != nil && i < c.Sig.Results().Len(); i++ {
		has, needs := b.ResultContract(c.Call, i), b.TypeContract(c.Sig.Results().At(i).Type())
		if s, ok := b.a.Parent(c.Expr).(*ast.ReturnStmt); ok {
			needs = b.a.ResultNeeds(s, i)
		}
		if !program.SameTerms(has, needs) {
			b.hoist(v)
			b.adapt(v.parts[i], has, needs)
		}
	}
}

package alias

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// holding returns the sources of memory that holds a value with the given ones.
func holding(sources []Source) (held []Source) {
	for _, s := range sources {
		s.Held = true
		held = union(held, []Source{s})
	}
	return held
}

// elementsOf is the inverse of holding.
func elementsOf(sources []Source) (elements []Source) {
	for _, s := range sources {
		if s.Held {
			elements = append(elements, Source{s.Operand, s.Depth, false})
		}
	}
	return elements
}

// deeper returns the sources of memory that is at some depth from a value with
// the given ones. Which part of a holder has the pointer is not known.
func deeper(sources []Source, depth Depth) (inner []Source) {
	for _, s := range sources {
		if !s.Held || depth == Itself {
			inner = union(inner, []Source{{s.Operand, max(s.Depth, depth), s.Held}})
		}
	}
	return inner
}

// evalAll returns the sources of the n values of list, which may be empty.
func (r *reader) evalAll(list []ast.Expr, n int) [][]Source {
	values := make([][]Source, n)
	for i, e := range list {
		if call, ok := ast.Unparen(e).(*ast.CallExpr); ok && len(list) < n {
			copy(values, r.call(call))
		} else {
			values[i] = r.eval(e)
		}
	}
	return values
}

func (r *reader) eval(e ast.Expr) []Source {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		return r.vars[r.named(e)]
	case *ast.SliceExpr:
		if _, ok := ownership.Core(r.info.TypeOf(e.X)).(*types.Array); ok {
			return r.address(e.X)
		}
		if !e.Slice3 || !r.isZero(e.Max) {
			return r.eval(e.X)
		}
	case *ast.IndexExpr:
		if isSlice(r.info.TypeOf(e.X)) && IsData(r.info.TypeOf(e)) {
			return elementsOf(r.eval(e.X))
		}
	case *ast.SelectorExpr:
		if field := r.named(e); field != nil && field.IsField() && r.Reused(field) {
			return deeper(r.object(e.X), Buffer)
		} else if field != nil && field.IsField() && ownership.IsHandle(field.Type()) {
			return deeper(r.object(e.X), Inside) // it lives as long as what holds it
		}
	case *ast.StarExpr:
		if addr := Punned(r.info, e); addr != nil {
			return r.eval(addr.X)
		}
		if isSlice(r.info.TypeOf(e)) {
			return deeper(r.eval(e.X), Buffer)
		}
	case *ast.UnaryExpr:
		if isAddress(e) {
			return r.address(e.X)
		}
	case *ast.TypeAssertExpr:
		return r.eval(e.X)
	case *ast.CompositeLit:
		var sources []Source
		for _, elt := range e.Elts {
			if kv, ok := elt.(*ast.KeyValueExpr); ok {
				elt = kv.Value
			}
			sources = union(sources, holding(r.eval(elt)))
		}
		return sources
	case *ast.CallExpr:
		if results := r.call(e); len(results) > 0 {
			return results[0]
		}
	}
	return nil
}

// address returns the sources of &e.
func (r *reader) address(e ast.Expr) []Source {
	switch e := ast.Unparen(e).(type) {
	case *ast.SelectorExpr:
		return deeper(r.object(e.X), Inside)
	case *ast.IndexExpr:
		return deeper(r.object(e.X), Inside)
	case *ast.StarExpr:
		return r.eval(e.X)
	}
	return holding(r.eval(e))
}

// object returns the sources of the memory whose field or element e selects.
func (r *reader) object(e ast.Expr) []Source {
	switch ownership.Core(r.info.TypeOf(e)).(type) {
	case *types.Struct, *types.Array:
		return r.address(e)
	}
	return r.eval(e)
}

// call returns the sources of the results of a call or conversion.
func (r *reader) call(e *ast.CallExpr) [][]Source {
	c, ok := ownership.ParseCall(r.info, e)
	switch {
	case !ok:
		if to := r.info.TypeOf(e); !CanPoint(to) || Copies(r.info.TypeOf(e.Args[0]), to) {
			return nil
		}
		return [][]Source{r.eval(e.Args[0])}
	case c.Builtin != "":
		return [][]Source{r.builtin(c)}
	case c.Func == nil || c.Sig == nil:
		return nil
	}
	operands := make([][]Source, len(ownership.Operands(c.Func.Signature())))
	for i := range operands {
		if arg := operand(c, i); i == 0 && c.Method != nil && ownership.WantsPointer(c.Func) {
			operands[i] = r.object(arg)
		} else if arg != nil {
			operands[i] = r.eval(arg)
		}
	}
	if !slices.ContainsFunc(operands, func(s []Source) bool { return len(s) > 0 }) {
		return nil
	}
	for _, arg := range r.Recycled(c) {
		r.recycle(r.eval(arg))
	}
	results := make([][]Source, c.Sig.Results().Len())
	for _, f := range r.Of(c.Func).Flows {
		sources := deeper(operands[f.Operand], f.Depth)
		if f.Held {
			sources = holding(sources)
		}
		if !f.Stored {
			results[f.To] = union(results[f.To], sources)
		} else if to := operand(c, f.To); to != nil {
			r.put(to, nil, sources)
		}
	}
	return results
}

func (r *reader) recycle(sources []Source) {
	for _, s := range sources {
		// A slice goes into a pool by way of a pointer.
		whole := s.Depth == Itself && (!s.Held || isSlice(ownership.Operands(r.sig)[s.Operand].Type()))
		if whole && r.doubt() == bySize && !slices.Contains(r.sum.Recycles, s.Operand) {
			r.sum.Recycles = append(r.sum.Recycles, s.Operand)
			slices.Sort(r.sum.Recycles)
		}
	}
}

func (r *reader) builtin(c ownership.Call) (sources []Source) {
	args := c.Expr.Args
	switch c.Builtin {
	case "String", "Slice", "StringData", "SliceData", "Add": // of package unsafe
		return r.eval(args[0])
	case "append":
		if !Grows(args[0]) {
			sources = r.eval(args[0])
		}
		for _, arg := range args[1:] {
			added := r.eval(arg)
			if c.Expr.Ellipsis.IsValid() {
				added = elementsOf(added)
			}
			sources = union(sources, holding(added))
		}
	}
	return sources
}

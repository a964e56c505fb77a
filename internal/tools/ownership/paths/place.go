package paths

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// A place is an expression that has the same value whenever it is evaluated,
// until something in it is assigned: a variable, a field, an index, or a
// condition. Places are interned, so they compare by pointer.
type place struct {
	id   int
	text string
	vars []*types.Var // that it mentions
	// variable is set if the place is just that, and field if it is the name of
	// a field as a part, or ends by selecting it.
	variable, field *types.Var
}

// order sorts parts, with those that have no place last.
func (p *place) order() int {
	if p == nil {
		return 1 << 30
	}
	return p.id
}

// mentions reports whether assigning to q may change the value of p.
func (p *place) mentions(q *place) bool {
	if p == nil {
		return false
	}
	if q.variable != nil {
		return slices.Contains(p.vars, q.variable)
	}
	return strings.Contains(p.text, q.text)
}

type places struct {
	info   *types.Info
	byText map[string]*place
	byExpr map[ast.Expr]*place
	byVar  map[*types.Var]*place
}

func newPlaces(info *types.Info) places {
	return places{info, map[string]*place{}, map[ast.Expr]*place{}, map[*types.Var]*place{}}
}

// compose returns the place whose text is format, with the texts of operands
// for its verbs, or nil if one of them is nil.
func (ps *places) compose(format string, operands ...*place) *place {
	var vars []*types.Var
	var text strings.Builder
	for _, p := range operands {
		if p == nil {
			return nil
		}
		before, after, _ := strings.Cut(format, "%s")
		text.WriteString(before + p.text)
		format, vars = after, append(vars, p.vars...)
	}
	key := "(" + text.String() + format + ")"
	p := ps.byText[key]
	if p == nil {
		p = &place{id: len(ps.byText), text: key, vars: vars}
		ps.byText[key] = p
	}
	return p
}

// ofVar returns the place of a variable or, as a part, of a field.
func (ps *places) ofVar(v *types.Var) *place {
	v = v.Origin()
	p := ps.byVar[v]
	if p == nil {
		p = ps.compose(fmt.Sprint(v.Name(), "#", len(ps.byVar)))
		if v.IsField() {
			p.field = v
		} else {
			p.variable, p.vars = v, []*types.Var{v}
		}
		ps.byVar[v] = p
	}
	return p
}

// of returns the place that e is, or nil.
func (ps *places) of(e ast.Expr) *place {
	p, ok := ps.byExpr[e]
	if !ok {
		p = ps.build(e)
		ps.byExpr[e] = p
	}
	return p
}

func (ps *places) build(e ast.Expr) *place {
	switch tv := ps.info.Types[e]; {
	case tv.Value != nil:
		return ps.compose(tv.Value.ExactString())
	case tv.IsNil(), tv.IsType():
		return ps.compose(types.ExprString(e))
	}
	if v := ps.variable(e); v != nil {
		return ps.ofVar(v)
	}
	switch e := e.(type) {
	case *ast.ParenExpr:
		return ps.of(e.X)
	case *ast.StarExpr:
		return ps.compose("*%s", ps.of(e.X))
	case *ast.SelectorExpr:
		p := ps.compose("%s."+e.Sel.Name, ps.of(e.X))
		if field, ok := ps.info.Uses[e.Sel].(*types.Var); ok && p != nil {
			p.field = field.Origin()
		}
		return p
	case *ast.IndexExpr:
		return ps.compose("%s[%s]", ps.of(e.X), ps.of(e.Index))
	case *ast.TypeAssertExpr:
		if e.Type != nil {
			return ps.compose("%s.%s", ps.of(e.X), ps.of(e.Type))
		}
	case *ast.UnaryExpr:
		if e.Op != token.ARROW && e.Op != token.AND {
			return ps.compose(e.Op.String()+"%s", ps.of(e.X))
		}
	case *ast.BinaryExpr:
		return ps.compose("%s "+e.Op.String()+" %s", ps.of(e.X), ps.of(e.Y))
	case *ast.CallExpr:
		return ps.ofQuery(e)
	}
	return nil
}

// ofQuery returns the place of a call that is taken to ask and not to act: a
// conversion, len, or a method with no arguments that is not a step.
func (ps *places) ofQuery(e *ast.CallExpr) *place {
	switch fun := ast.Unparen(e.Fun).(type) {
	case *ast.SelectorExpr:
		if len(e.Args) == 0 && !isStepName(fun.Sel.Name) && fun.Sel.Name != "Err" {
			return ps.compose("%s()", ps.of(fun))
		}
	case *ast.Ident:
		if len(e.Args) == 1 && (ps.info.Types[fun].IsType() || ps.info.Uses[fun] == types.Universe.Lookup("len")) {
			return ps.compose(fun.Name+"%s", ps.of(e.Args[0]))
		}
	}
	return nil
}

// isStepName reports whether a method is named like one that moves through a stream.
func isStepName(name string) bool {
	name = strings.ToLower(name)
	return slices.ContainsFunc([]string{"next", "scan", "recv", "read", "more"}, func(word string) bool {
		return strings.HasPrefix(name, word) || strings.HasSuffix(name, word)
	})
}

// variable returns the variable that e names, or nil.
func (ps *places) variable(e ast.Expr) *types.Var {
	e = ast.Unparen(e)
	if sel, ok := e.(*ast.SelectorExpr); ok {
		e = sel.Sel
	}
	if id, ok := e.(*ast.Ident); ok {
		if v, ok := ps.info.ObjectOf(id).(*types.Var); ok && !v.IsField() {
			return v
		}
	}
	return nil
}

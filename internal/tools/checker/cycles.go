package checker

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// checkCycles reports strong cycles among arc's objects. A type that refers to
// itself, as a list or a tree does, is no sign of one. What is, is a field named
// for the way back, or a function that links two objects both ways.
func (c *checker) checkCycles() {
	reported := make(map[*types.Var]bool)
	for _, file := range c.byHand {
		for n := range ast.Preorder(file) {
			if spec, ok := n.(*ast.TypeSpec); ok && c.TypesInfo.Defs[spec.Name] != nil {
				c.checkBackLinks(c.TypesInfo.Defs[spec.Name].Type(), spec, reported)
			}
		}
	}
	for _, file := range c.byHand {
		for _, d := range file.Decls {
			if d, ok := d.(*ast.FuncDecl); ok && d.Body != nil {
				c.checkLinks(d.Body, reported)
			}
		}
	}
}

func isBackLink(field *types.Var) bool {
	name := strings.ToLower(field.Name())
	return slices.ContainsFunc([]string{"parent", "owner", "prev", "previous", "back", "up"}, func(word string) bool {
		return name == word || name == word+"ref" || name == word+"node"
	})
}

// referents returns the types T for which a value of type t holds an arc.Ref[T].
func referents(t types.Type, depth int) (list []types.Type) {
	if depth == 0 {
		return nil
	}
	var inner []types.Type
	switch name := ownership.RuntimeType(t); name {
	case "Ref":
		return []types.Type{types.Unalias(t).(*types.Named).TypeArgs().At(0)}
	case "Array", "Map", "Chan", "Atomic":
		inner = slices.Collect(types.Unalias(t).(*types.Named).TypeArgs().Types())
	case "":
		switch t := t.Underlying().(type) {
		case *types.Slice, *types.Array, *types.Map:
			inner = []types.Type{t.(interface{ Elem() types.Type }).Elem()}
		case *types.Struct:
			for f := range t.Fields() {
				inner = append(inner, f.Type())
			}
		}
	}
	for _, t := range inner {
		list = append(list, referents(t, depth-1)...)
	}
	return list
}

const referentDepth = 4

func sameOrigin(s, t types.Type) bool {
	m, _ := types.Unalias(s).(*types.Named)
	n, _ := types.Unalias(t).(*types.Named)
	return m != nil && n != nil && m.Origin() == n.Origin()
}

// checkBackLinks reports a field of child that holds its parent strongly, if the
// parent can hold a child strongly too.
func (c *checker) checkBackLinks(child types.Type, spec *ast.TypeSpec, reported map[*types.Var]bool) {
	st, ok := child.Underlying().(*types.Struct)
	if !ok {
		return
	}
	for back := range st.Fields() {
		if !isBackLink(back) || !inside(back.Pos(), spec) {
			continue
		}
		for _, parent := range referents(back.Type(), referentDepth) {
			fields, ok := parent.Underlying().(*types.Struct)
			if !ok {
				continue
			}
			for down := range fields.Fields() {
				if !isBackLink(down) && !reported[back] && slices.ContainsFunc(referents(down.Type(), referentDepth), func(t types.Type) bool { return sameOrigin(t, child) }) {
					reported[back] = true
					d := c.report("cycle", back.Pos(), "%s.%s and %s.%s are both strong, so objects linked both ways are never freed: make %[2]s an arc.Weak",
						spec.Name.Name, back.Name(), c.typeName(parent), down.Name())
					relate(d, down.Pos(), "the link the other way")
				}
			}
		}
	}
}

// A link is a store that makes the object in one variable hold that in another.
type link struct {
	pos      token.Pos
	from, to *types.Var // to is nil if the store puts something else there
	field    *types.Var
}

// checkLinks reports two objects that a block leaves holding each other, or one
// left holding itself.
func (c *checker) checkLinks(body *ast.BlockStmt, reported map[*types.Var]bool) {
	type slot struct{ from, field *types.Var }
	last := make(map[slot]token.Pos)
	var blocks [][]link
	for n := range ast.Preorder(body) {
		if block, ok := n.(*ast.BlockStmt); ok {
			var links []link
			for _, s := range block.List {
				links = append(links, c.links(s)...)
			}
			for _, l := range links {
				if l.to == nil {
					last[slot{l.from, l.field}] = max(last[slot{l.from, l.field}], l.pos)
				}
			}
			blocks = append(blocks, links)
		}
	}
	for _, links := range blocks {
		made := make(map[[2]*types.Var]link)
		for _, l := range links {
			if l.to == nil || reported[l.field] || last[slot{l.from, l.field}] > l.pos || last[slot{l.from, nil}] > l.pos || last[slot{l.to, nil}] > l.pos {
				continue
			}
			made[[2]*types.Var{l.from, l.to}] = l
			if back, ok := made[[2]*types.Var{l.to, l.from}]; ok && l.from == l.to {
				c.report("cycle", l.pos, "%s holds itself strongly through %s, and is never freed: use an arc.Weak", l.from.Name(), l.field.Name())
			} else if ok {
				d := c.report("cycle", l.pos, "%s holds %s through %s, and %[2]s holds %[1]s through %[4]s (%[5]s), so neither is ever freed: make one an arc.Weak",
					l.from.Name(), l.to.Name(), l.field.Name(), back.field.Name(), c.line(back.pos, l.pos))
				relate(d, back.pos, "the link the other way")
			}
		}
	}
}

// links returns the links that a statement makes or breaks. One with no field
// stands for an assignment to the variable itself.
func (c *checker) links(s ast.Stmt) (links []link) {
	add := func(dst, src ast.Expr) {
		if sel, ok := ast.Unparen(dst).(*ast.SelectorExpr); ok {
			from, path := c.path(sel.X)
			field, _ := c.TypesInfo.Uses[sel.Sel].(*types.Var)
			if from != nil && path == "" && field != nil && ownership.RuntimeType(from.Type()) == "Ref" && ownership.RuntimeType(field.Type()) != "Weak" {
				links = append(links, link{s.Pos(), from, c.handleIn(src), field.Origin()})
			}
		}
	}
	switch s := s.(type) {
	case *ast.AssignStmt:
		for i, dst := range s.Lhs[:min(len(s.Lhs), len(s.Rhs))] {
			add(dst, s.Rhs[i])
			if v := c.handleIn(dst); v != nil && s.Tok == token.ASSIGN {
				links = append(links, link{pos: s.Pos(), from: v})
			} else if v != nil {
				links = append(links, c.initialLinks(v, s.Rhs[i])...)
			}
		}
	case *ast.ExprStmt:
		e, ok := s.X.(*ast.CallExpr)
		if !ok {
			break
		}
		call, _ := ownership.ParseCall(c.TypesInfo, e)
		var stored ast.Expr
		if n := len(e.Args); n > 0 {
			stored = e.Args[n-1]
		}
		switch {
		case !ownership.InRuntime(call.Func):
		case call.Is(ownership.RuntimePath + ".Store"):
			if addr, ok := e.Args[0].(*ast.UnaryExpr); ok {
				add(addr.X, stored)
			}
		case call.Method != nil && slices.Contains([]string{"Append", "Set", "Put", "Store"}, call.Func.Name()):
			add(call.Method.X, stored)
		case call.Method != nil && slices.Contains([]string{"Clear", "Delete"}, call.Func.Name()):
			add(call.Method.X, nil)
		}
	}
	return links
}

// initialLinks returns the links of v := arc.New(T{field: other}).
func (c *checker) initialLinks(v *types.Var, e ast.Expr) (links []link) {
	expr, ok := e.(*ast.CallExpr)
	if !ok {
		return nil
	}
	if call, _ := ownership.ParseCall(c.TypesInfo, expr); !call.Is(ownership.RuntimePath + ".New") {
		return nil
	}
	lit, ok := expr.Args[0].(*ast.CompositeLit)
	if !ok {
		return nil
	}
	for _, elt := range lit.Elts {
		if kv, ok := elt.(*ast.KeyValueExpr); ok {
			key, _ := kv.Key.(*ast.Ident)
			if field, ok := c.TypesInfo.Uses[key].(*types.Var); ok {
				links = append(links, link{kv.Pos(), v, c.handleIn(kv.Value), field.Origin()})
			}
		}
	}
	return links
}

// handleIn returns the variable of type arc.Ref that e is, or retains or
// retypes. Otherwise it returns nil.
func (c *checker) handleIn(e ast.Expr) *types.Var {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		if v, ok := c.TypesInfo.ObjectOf(e).(*types.Var); ok && ownership.RuntimeType(v.Type()) == "Ref" {
			return v
		}
	case *ast.CallExpr:
		if sel, ok := e.Fun.(*ast.SelectorExpr); ok && (sel.Sel.Name == "Retain" || sel.Sel.Name == "Any") {
			return c.handleIn(sel.X)
		}
	}
	return nil
}

package alias

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A reader reads one function.
type reader struct {
	*Analysis
	sig  *types.Signature
	vars map[*types.Var][]Source
	// sizes holds the variables that are computed from a length or a capacity.
	sizes  map[*types.Var]bool
	sum    Summary
	stores []store
	// guard is the most doubtful of the conditions that decide whether the current
	// statement runs, and exit of those that have decided a return before it.
	guard, exit guard
	// deferred is set inside a deferred literal, whose returns are its own.
	deferred bool
}

// A store is a flow into a field of an operand. The field is nil if a callee makes it.
type store struct {
	Flow
	field *types.Var
}

func (a *Analysis) read(decl *ast.FuncDecl, sig *types.Signature) Summary {
	r := &reader{Analysis: a, sig: sig, vars: make(map[*types.Var][]Source), sizes: make(map[*types.Var]bool)}
	for i, v := range ownership.Operands(sig) {
		if _, copied := ownership.Core(v.Type()).(*types.Struct); CanPoint(v.Type()) && !copied || ownership.IsHandle(v.Type()) {
			r.vars[v] = []Source{{Operand: i}}
		}
	}
	if len(r.vars) == 0 {
		return Summary{}
	}
	r.stmt(decl.Body)
	// A field that a deferred call clears holds nothing afterwards.
	for n := range ast.Preorder(decl.Body) {
		if s, ok := n.(*ast.DeferStmt); ok {
			for n := range ast.Preorder(s) {
				if assign, ok := n.(*ast.AssignStmt); ok {
					r.clear(assign.Lhs[0])
				}
			}
		}
	}
	for _, s := range r.stores {
		r.flow(s.Flow)
	}
	return r.sum
}

func (r *reader) flow(f Flow) {
	if !slices.Contains(r.sum.Flows, f) {
		r.sum.Flows = append(r.sum.Flows, f)
	}
}

func (r *reader) doubt() guard { return max(r.guard, r.exit) }

// under reads statements, which may be nil, that a condition guards.
func (r *reader) under(g guard, list ...ast.Stmt) {
	outer := r.guard
	r.guard = max(outer, g)
	for _, s := range list {
		r.stmt(s)
	}
	r.guard = outer
}

func (r *reader) stmt(s ast.Stmt) {
	switch s := s.(type) {
	case *ast.BlockStmt:
		r.under(bySize, s.List...)
	case *ast.LabeledStmt:
		r.stmt(s.Stmt)
	case *ast.IfStmt:
		r.stmt(s.Init)
		r.under(r.classify(s.Cond), s.Body, s.Else)
	case *ast.ForStmt:
		r.under(bySize, s.Init, s.Body, s.Post)
	case *ast.RangeStmt:
		if s.Value != nil {
			r.assign(s.Value, elementsOf(r.eval(s.X)))
		}
		r.stmt(s.Body)
	case *ast.SwitchStmt:
		r.stmt(s.Init)
		g := r.classify(s.Tag)
		for _, c := range s.Body.List {
			for _, e := range c.(*ast.CaseClause).List {
				g = max(g, r.classify(e))
			}
		}
		r.under(g, s.Body)
	case *ast.TypeSwitchStmt:
		r.under(byState, s.Init, s.Body)
	case *ast.SelectStmt:
		r.under(byState, s.Body)
	case *ast.CaseClause:
		r.under(bySize, s.Body...)
	case *ast.CommClause:
		r.under(bySize, s.Body...)
	case *ast.ExprStmt:
		r.eval(s.X)
	case *ast.DeferStmt:
		if lit, ok := s.Call.Fun.(*ast.FuncLit); ok {
			inner := *r
			inner.vars, inner.deferred = maps.Clone(r.vars), true
			inner.stmt(lit.Body)
			r.sum.Recycles = inner.sum.Recycles
		} else {
			r.eval(s.Call)
		}
	case *ast.AssignStmt:
		if s.Tok == token.ASSIGN || s.Tok == token.DEFINE {
			for i, sources := range r.evalAll(s.Rhs, len(s.Lhs)) {
				r.assign(s.Lhs[i], sources)
				if v := r.named(s.Lhs[i]); v != nil && isBasic(v.Type(), types.IsInteger) && !v.IsField() {
					r.sizes[v] = r.measures(s.Rhs[min(i, len(s.Rhs)-1)])
				}
			}
		} else {
			r.assign(s.Lhs[0], nil)
		}
	case *ast.DeclStmt:
		for _, spec := range s.Decl.(*ast.GenDecl).Specs {
			if spec, ok := spec.(*ast.ValueSpec); ok {
				for i, sources := range r.evalAll(spec.Values, len(spec.Names)) {
					r.assign(spec.Names[i], sources)
				}
			}
		}
	case *ast.ReturnStmt:
		r.ret(s)
	}
}

func (r *reader) ret(s *ast.ReturnStmt) {
	if !r.deferred {
		for i, sources := range r.evalAll(s.Results, r.sig.Results().Len()) {
			result := r.sig.Results().At(i)
			if len(s.Results) == 0 {
				sources = r.vars[result]
			}
			for _, source := range sources {
				if r.doubt() < byFlag && CanPoint(result.Type()) {
					r.flow(Flow{Source: source, To: i})
				}
			}
		}
	}
	r.exit = r.doubt()
}

func (r *reader) assign(lhs ast.Expr, sources []Source) {
	if t := r.info.TypeOf(lhs); r.guard == byFlag || !CanPoint(t) && !ownership.IsHandle(t) {
		sources = nil
	}
	switch e := ast.Unparen(lhs).(type) {
	case *ast.Ident:
		if v := r.named(e); v != nil && v.Kind() != types.PackageVar {
			r.vars[v] = sources
		}
	case *ast.SelectorExpr:
		r.clear(e)
		r.put(e.X, r.named(e), sources)
		// A buffer that is taken out of its field is no longer the operand's.
		if !slices.ContainsFunc(sources, isBuffer) && r.guard == bySize && isSlice(r.info.TypeOf(e)) && r.Reused(r.named(e)) {
			for v, held := range r.vars {
				r.vars[v] = slices.DeleteFunc(slices.Clone(held), isBuffer)
			}
		}
	case *ast.IndexExpr:
		r.put(e.X, nil, sources)
	case *ast.StarExpr:
		r.put(e.X, nil, sources)
	}
}

func isBuffer(s Source) bool { return s.Depth == Buffer }

// clear forgets what was stored in the field that e selects, if it does.
func (r *reader) clear(e ast.Expr) {
	if field := r.named(e); field != nil {
		r.stores = slices.DeleteFunc(r.stores, func(s store) bool { return s.field == field })
	}
}

// put records that pointers are stored somewhere in the memory that e leads to.
func (r *reader) put(e ast.Expr, field *types.Var, sources []Source) {
	switch e := ast.Unparen(e).(type) {
	case *ast.SelectorExpr:
		r.put(e.X, cmp.Or(field, r.named(e)), sources)
	case *ast.IndexExpr:
		r.put(e.X, field, sources)
	case *ast.StarExpr:
		r.put(e.X, field, sources)
	case *ast.UnaryExpr:
		r.put(e.X, field, sources)
	case *ast.Ident:
		v := r.named(e)
		if v == nil || v.Kind() == types.PackageVar || r.doubt() == byFlag {
			return
		}
		i := slices.IndexFunc(r.vars[v], func(s Source) bool { return !s.Held })
		if i < 0 {
			r.vars[v] = union(r.vars[v], holding(sources))
			return
		}
		for _, s := range sources {
			if to := r.vars[v][i].Operand; to != s.Operand && IsData(ownership.Operands(r.sig)[s.Operand].Type()) {
				r.stores = append(r.stores, store{Flow{s, to, true}, field})
			}
		}
	}
}

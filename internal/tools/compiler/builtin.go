package compiler

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

func (b *builder) builtin(call ownership.Call) *value {
	e, mark := call.Expr, b.serial
	var args []*value
	if call.Builtin == "new" {
		args = append(args, b.expr(e.Args[0]))
	} else {
		args = b.operands(e.Args...)
	}
	for _, arg := range args {
		if b.extent != 0 && b.isWhole(e) {
			b.extend(arg)
		}
	}
	v := b.build(e, args...)
	site := b.a.escapes.Sites[e]
	if b.a.types.IsForeign(v.typ) && call.Builtin != "make" {
		// A new reference to a slice that counts as a whole has elements of its own.
		if call.Builtin == "append" {
			b.flushAfter(args[1:])
			args[0].code.rewrite(func(c *code) *code { return b.rt("Clone($)", c) })
		}
		v.mayPanic = true
		return b.located(v, false)
	}
	if site == nil && !b.a.builtinReleases(call) {
		return b.pend(v, mark)
	}

	_, isMap := ownership.Core(args[0].typ).(*types.Map)
	rest := func() *code { // the arguments after the first, as they are written
		if len(args) == 1 {
			return nil
		}
		return b.spliceRange(e.Args[1].Pos(), e.Rparen, editsOf(args[1:]))
	}
	if len(args) == 1 && isTuple(args[0].typ) {
		b.refuse(e.Pos(), "%s of counted values takes its arguments from one call: assign the results to variables first", call.Builtin)
	}
	switch {
	case call.Builtin == "new":
		return b.allocated(v, site, "Own", mark, args[0])
	case call.Builtin == "make" && isMap:
		return b.allocated(v, site, "OwnMap", mark)
	case call.Builtin == "make":
		return b.allocated(v, site, "OwnSlice", mark)
	case call.Builtin == "append":
		method := "Append"
		if b.a.isOnlyReference(e) {
			method = "Extend"
		}
		b.flushAfter(args[1:])
		b.noteRetain(e.Pos(), "the appended values", "a Go slice holds them")
		v.code = b.rt("Slice($, $)."+method+"($)", b.homeOf(site), args[0].code, rest())
	case call.Builtin == "copy":
		b.noteRetain(e.Pos(), "the copied values", "a Go slice holds them")
		v.code = b.rt("Copy($, $)", args[0].code, rest())
	case call.Builtin == "delete":
		b.flushAfter(args[1:])
		v.code = b.rt("Map($).Delete($)", args[0].code, rest())
	case isMap:
		v.code = b.rt("Map($).Clear()", args[0].code)
	default:
		v.code = b.rt("Clear($)", args[0].code)
	}
	return b.pend(v, mark)
}

// flushAfter evaluates the pending calls if any is among values, which are about
// to follow a call that reads a variable. Go would read it after them.
func (b *builder) flushAfter(values []*value) {
	for _, v := range values {
		if v.isRisky() {
			b.flush()
		}
	}
}

// isOnlyReference reports whether e is s = append(s, ...) for a local s whose
// array nothing else can point into.
func (a *analysis) isOnlyReference(e *ast.CallExpr) bool {
	v := a.varOf(e.Args[0])
	if v == nil || v.Obj.Kind() != types.LocalVar || v.Captured || v.AddressTaken || v.Clause != nil {
		return false
	}
	only, ok := a.onlyReference[v]
	if !ok {
		only = (v.Zeroed || a.isNewArray(v.Value, nil)) && !slices.ContainsFunc(a.uses[v.Obj], func(id *ast.Ident) bool {
			return !a.keepsToItself(id)
		})
		if a.onlyReference == nil {
			a.onlyReference = map[*escape.Var]bool{}
		}
		a.onlyReference[v] = only
	}
	return only && a.assignedTo(e) == v
}

// assignedTo returns the variable that e is the whole right side for, or nil.
func (a *analysis) assignedTo(e ast.Expr) *escape.Var {
	if s, ok := a.parent(e).(*ast.AssignStmt); ok && len(s.Lhs) == 1 && ast.Unparen(s.Rhs[0]) == e {
		return a.varOf(s.Lhs[0])
	}
	return nil
}

// isNewArray reports whether e is nil, a new slice, or is made from self alone.
func (a *analysis) isNewArray(e ast.Expr, self *escape.Var) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.CompositeLit:
		return true
	case *ast.SliceExpr:
		return self != nil && a.varOf(e.X) == self
	case *ast.CallExpr:
		call, _ := ownership.ParseCall(a.info, e)
		return call.Builtin == "make" || call.Builtin == "append" && self != nil && a.varOf(e.Args[0]) == self
	}
	return a.info.Types[e].IsNil()
}

// keepsToItself reports whether a use of a slice variable leaves no second
// pointer into its array that could be used after it next grows.
func (a *analysis) keepsToItself(id *ast.Ident) bool {
	v := a.varOf(id)
	switch p := a.parent(id).(type) {
	case *ast.AssignStmt:
		return len(p.Lhs) == 1 && p.Lhs[0] == id && a.isNewArray(p.Rhs[0], v)
	case *ast.SliceExpr:
		return a.assignedTo(p) == v
	case *ast.RangeStmt:
		return !slices.ContainsFunc(v.Assignments, func(pos token.Pos) bool { return p.Pos() <= pos && pos < p.End() })
	case *ast.IndexExpr:
		return !a.addressesElement(p)
	case *ast.BinaryExpr:
		return true
	case *ast.CallExpr:
		call, _ := ownership.ParseCall(a.info, p)
		if call.Builtin == "append" {
			return a.varOf(p.Args[0]) != v || a.assignedTo(p) == v
		}
		if _, deferred := a.parent(p).(*ast.DeferStmt); deferred {
			return false
		}
		_, statement := a.parent(p).(*ast.ExprStmt)
		_, basic := ownership.Core(a.info.TypeOf(p)).(*types.Basic)
		return statement && call.Func != nil && call.Func.Pkg() != nil && call.Func.Pkg().Path() == "slices" ||
			call.Builtin != "" && (statement || basic)
	}
	return false
}

// addressesElement reports whether a pointer is taken to the element e, or into it.
func (a *analysis) addressesElement(e ast.Expr) bool {
	switch p := a.parent(e).(type) {
	case *ast.UnaryExpr:
		return p.Op == token.AND
	case *ast.SliceExpr:
		return true
	case *ast.IndexExpr:
		return a.addressesElement(p)
	case *ast.SelectorExpr:
		s := a.info.Selections[p]
		if s.Kind() == types.FieldVal {
			return a.addressesElement(p)
		}
		return ownership.WantsPointer(s.Obj().(*types.Func))
	}
	return false
}

// onlyReads reports whether a use of a slice variable cannot change its elements.
func (a *analysis) onlyReads(id *ast.Ident) bool {
	switch p := a.parent(id).(type) {
	case *ast.RangeStmt:
		return ast.Unparen(p.X) == id
	case *ast.CallExpr:
		call, _ := ownership.ParseCall(a.info, p)
		return call.Builtin == "len" || call.Builtin == "cap" || isRuntime(call, "Array.Append")
	case *ast.IndexExpr:
		var top ast.Expr = p
		for {
			switch outer := a.parent(top).(type) {
			case *ast.SelectorExpr, *ast.IndexExpr:
				top = outer.(ast.Expr)
				continue
			case *ast.AssignStmt:
				if slices.ContainsFunc(outer.Lhs, func(lhs ast.Expr) bool { return ast.Unparen(lhs) == top }) {
					return false
				}
			case *ast.RangeStmt:
				return false
			}
			return !a.addressesElement(p)
		}
	}
	return false
}

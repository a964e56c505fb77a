package compiler

import (
	"crypto/sha256"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"reflect"
	"slices"
	"strconv"

	"golang.org/x/tools/go/types/typeutil"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// tagFields returns the edits that make the file's named struct types own the
// foreign references in them. A type parameter may stand for one.
func (f *file) tagFields() (edits []edit) {
	f.classifyParams()
	handlesOnly := new(ownership.Types)
	all := f.newTypes(f.isCountedParam)
	for s := range namedStructs(f.Syntax) {
		for _, field := range s.Fields.List {
			t := f.info.TypeOf(field.Type)
			var tag string
			if field.Tag != nil {
				tag, _ = strconv.Unquote(field.Tag.Value)
				tag += " "
			}
			mayBeForeign := slices.ContainsFunc(slices.Collect(byValue(t)), func(t types.Type) bool {
				return all.Counted(t) && !handlesOnly.Counted(t)
			})
			if !mayBeForeign || reflect.StructTag(tag).Get("arc") != "" {
				continue
			}
			text := "`" + tag + `arc:"counted"` + "`"
			if !strconv.CanBackquote(tag) {
				text = strconv.Quote(tag + `arc:"counted"`)
			}
			edits = append(edits, edit{field.Type.End(), field.End(), lit(" " + text)})
		}
	}
	slices.SortFunc(edits, func(a, b edit) int { return int(a.from - b.from) })
	return edits
}

// A registration is a foreign type that the twin tells the runtime about.
type registration struct {
	typ types.Type
	pos token.Pos // of a use
}

// foreignTypes returns the foreign types whose values n holds or stores.
func (f *file) foreignTypes(n ast.Node) (list []registration) {
	if f.libs == nil {
		return nil
	}
	var seen typeutil.Map
	var add func(t types.Type, pos token.Pos)
	add = func(t types.Type, pos token.Pos) {
		if t == nil || seen.Set(t, true) != nil {
			return
		}
		if ops := f.libs.ops(t); ops != nil {
			if releaseOf(ops) != nil {
				list = append(list, registration{t, pos})
			}
			return
		}
		if named, ok := types.Unalias(t).(*types.Named); ok {
			for arg := range named.TypeArgs().Types() {
				add(arg, pos)
			}
		}
		switch u := t.Underlying().(type) {
		case *types.Map:
			add(u.Key(), pos)
			add(u.Elem(), pos)
		case interface{ Elem() types.Type }:
			add(u.Elem(), pos)
		case *types.Tuple:
			for v := range u.Variables() {
				add(v.Type(), pos)
			}
		case *types.Struct:
			for i := range u.NumFields() {
				if f.generous.Counted(t) && !f.generous.Lends(t, i) {
					add(u.Field(i).Type(), pos)
				}
			}
		}
	}
	for n := range ast.Preorder(n) {
		if e, ok := n.(ast.Expr); ok {
			add(f.info.TypeOf(e), e.Pos())
		} else if obj := f.info.Implicits[n]; obj != nil {
			add(obj.Type(), n.Pos())
		}
	}
	return list
}

// count returns the call that registers t, written for pos, or nil if t has no
// name there.
func (f *file) count(t types.Type, pos token.Pos) *code {
	name := f.typeName(t, pos)
	if name == nil {
		return nil
	}
	operation := func(op *ownership.Operation) *code {
		switch {
		case op == nil:
			return lit("nil")
		case op.Func.Signature().Recv() != nil:
			return fill("func(x $) { x.$() }", name, lit(op.Func.Name()))
		}
		return fill("func(x $) { $(x) }", name, f.typeWriter(pos).name(op.Func, nil))
	}
	ops := f.libs.ops(t)
	return f.rt("Count($, $)", operation(retainOf(ops)), operation(releaseOf(ops)))
}

// registerTypes returns the declaration that registers the foreign types that
// can be named outside any function, or nil.
func (f *file) registerTypes() *code {
	var calls []*code
	for _, r := range f.foreignTypes(f.Syntax) {
		if c := f.count(r.typ, f.Syntax.Name.End()); c != nil {
			calls = append(calls, c)
		}
	}
	if len(calls) == 0 {
		return nil
	}
	f.registered = fmt.Sprintf("arcCounted%X", sha256.Sum256([]byte(baseName(f.Path))))[:len("arcCounted")+8]
	return at(f.Syntax.Package, fill("\n// The types of other libraries that this file counts.\nvar $ = $\n", lit(f.registered), join(" &&\n", calls)))
}

// registerLocally returns what a function must begin with to use foreign types.
func (d *decl) registerLocally(top token.Pos) (lines []*code) {
	list := d.foreignTypes(d.a.Decl)
	if len(list) > 0 && d.registered != "" {
		lines = append(lines, lit("_ = "+d.registered))
	}
	for _, r := range list {
		if d.typeName(r.typ, d.Syntax.Name.End()) != nil {
			continue
		}
		if c := d.count(r.typ, top); c != nil {
			lines = append(lines, c)
		} else {
			d.mustName(r.typ, top)
		}
	}
	return lines
}

// foreignOperation returns "Retain" or "Release" if the use of fn at sel, which
// may be nil, does that to a foreign reference.
func (u *unit) foreignOperation(fn *types.Func, sel *ast.SelectorExpr, ts *ownership.Types) string {
	if u.libs == nil {
		return ""
	}
	var subjects []types.Type
	if s := u.info.Selections[sel]; s != nil {
		t, _ := ownership.Receiver(s)
		subjects = append(subjects, t, s.Recv())
	} else {
		for v := range fn.Signature().Params().Variables() {
			subjects = append(subjects, v.Type())
		}
	}
	is := func(op ownership.Operation) bool {
		return ownership.QualifiedName(op.Func) == ownership.QualifiedName(fn)
	}
	for _, t := range subjects {
		if p, ok := types.Unalias(t).(*types.TypeParam); ok && ts.Counted(p) {
			t = p.Constraint()
		}
		switch ops := u.libs.ops(t); {
		case ops == nil:
		case slices.ContainsFunc(ops.Retain, is):
			return "Retain"
		case slices.ContainsFunc(ops.Release, is):
			return "Release"
		}
	}
	return ""
}

// checkForeignCall refuses what cannot be counted in a call.
func (a *analysis) checkForeignCall(e *ast.CallExpr) {
	call, ok := ownership.ParseCall(a.info, e)
	if a.libs == nil {
		return
	}
	if !ok {
		if from := a.info.TypeOf(e.Args[0]); a.types.IsForeign(from) && a.types.PointsToCounted(a.info.TypeOf(e)) {
			a.refuseInPlace(e.Pos(), from)
		}
		return
	}
	if call.Builtin != "" && len(e.Args) > 0 {
		t := a.info.TypeOf(e.Args[0])
		switch {
		case a.types.IsForeign(t) && slices.Contains([]string{"copy", "clear", "delete"}, call.Builtin):
			a.refuseInPlace(e.Pos(), t)
		case call.Builtin == "append" || call.Builtin == "copy":
			a.checkShared(e.Pos(), elemType(t))
		}
	}
	t := a.termsOf(call.Func)
	for i, arg := range e.Args {
		// Only as an interface can a reference reach a parameter of another type.
		if t != nil && a.counted(arg) && !a.types.Counted(call.ArgType(i)) && t.summary.Use(call.FirstArg()+i) == ownership.Consumes {
			a.refuse(arg.Pos(), "%s takes over a reference that it is given as an interface: call it from a file that counts by hand", call.Func.Name())
		}
	}
}

func elemType(t types.Type) types.Type {
	if e, ok := ownership.Core(t).(interface{ Elem() types.Type }); ok {
		return e.Elem()
	}
	return nil
}

func (a *analysis) refuseInPlace(pos token.Pos, t types.Type) {
	a.refuse(pos, "%s is counted as a whole, so its elements cannot be changed in place: build a new one with append", a.typeString(t))
}

const sharedMessage = "%s has no retain, so it can be moved but not shared: " +
	"pass it as an argument, return it, or hand on a local variable at its last use"

// checkShared refuses to retain a value of type t that cannot be.
func (a *analysis) checkShared(pos token.Pos, t types.Type) {
	if part := a.moveOnly(t); part != nil {
		a.refuse(pos, sharedMessage, a.typeString(part))
	}
}

// checkForeignStore refuses an assignment inside a foreign slice or map.
func (a *analysis) checkForeignStore(lhs ast.Expr) {
	if index, ok := ast.Unparen(lhs).(*ast.IndexExpr); ok {
		t := a.info.TypeOf(index.X)
		if _, isMap := ownership.Core(t).(*types.Map); a.types.IsForeign(t) {
			a.refuseInPlace(lhs.Pos(), t)
		} else if isMap {
			a.checkShared(lhs.Pos(), elemType(t))
		}
	}
}

// isLastUse reports whether e names a variable that owns its value, and is never
// looked at again.
func (b *builder) isLastUse(e ast.Expr) bool {
	v := b.variable(e)
	if v == nil || v.storage == unowned || v.storage == result || v.Captured || v.AddressTaken || v.Extent != 0 || b.hasGoto ||
		!b.usedOnce(e) {
		return false
	}
	if _, returning := b.node.(*ast.ReturnStmt); returning {
		return true
	}
	uses := b.a.uses[v.Obj]
	return uses[len(uses)-1] == e && b.a.quiet.aliased[v.Var] <= e.Pos() &&
		!slices.ContainsFunc(b.targets, func(t *target) bool { return t.loop && t.stmt.Pos() > v.Obj.Pos() })
}

// admit makes v, which is no library's, a reference of the foreign type t. It
// counts for itself, through that type's methods.
func (b *builder) admit(v *value, t types.Type) {
	b.read(v)
	v.code.rewrite(func(c *code) *code { return fill("($)($)", b.mustName(t, v.expr.Pos()), c) })
	if slices.Contains(b.pending, v) {
		v.typ = t
		b.flush()
	}
	v.typ, v.kind, v.parts, v.stable = t, place, nil, true
}

// cloneRetained gives a callee that retains the elements of a slice its own copy
// of the slice, which it may keep after ours is dropped.
func (b *builder) cloneRetained(c *call) {
	t := b.termsOf(c.Func)
	for i, v := range c.args {
		if _, isSlice := ownership.Core(v.typ).(*types.Slice); t != nil && isSlice && b.elementsAreForeign(v.typ) &&
			t.summary.Use(c.FirstArg()+i) == ownership.Retains {
			b.flushAfter(c.args[i+1:])
			v.code.rewrite(func(c *code) *code { return b.rt("Clone($)", c) })
			v.settled = false
		}
	}
}

// send lowers the operands of a send. The sender gives the receiver a reference;
// the result is the statement that notes this once the send has happened, or nil.
func (b *builder) send(v *value) *code {
	if !holdsReferences(v) {
		return nil
	}
	b.keep(v, 0, "the receiver owns it")
	b.anchorTemps()
	return b.rt("Take(&$)", v.temp.name)
}

// received returns the type of what a range or select clause takes from a Go
// channel, if that is counted.
func (a *analysis) received(clause ast.Node) types.Type {
	var t types.Type
	switch s := clause.(type) {
	case *ast.RangeStmt:
		if _, isChan := ownership.Core(a.info.TypeOf(s.X)).(*types.Chan); isChan {
			t = elemType(a.info.TypeOf(s.X))
		}
	case *ast.AssignStmt:
		t = escape.ReceivedType(a.info, s)
	case *ast.ExprStmt:
		t = a.info.TypeOf(s.X)
	}
	if !a.types.Counted(t) {
		return nil
	}
	return t
}

// receive makes the current block own the value that a clause has given the name.
func (b *builder) receive(name string, t types.Type) {
	b.keep(&value{code: ident(name, t), typ: t, kind: taken, settled: true}, 0, "")
	b.live = append(b.live, b.tempSlots()...)
}

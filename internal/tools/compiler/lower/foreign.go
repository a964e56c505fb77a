package lower

import (
	"crypto/sha256"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"

	"golang.org/x/tools/go/types/typeutil"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/compiler/text"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// tagFields returns the edits that make the file's named struct types own the
// foreign references in them. A type parameter may stand for one.
func (f *file) tagFields() (edits []text.Edit) {
	handlesOnly := new(ownership.Types)
	all := f.NewTypes(f.optimizer.GenericsOf(f.Unit).IsCountedParam)
	for s := range program.NamedStructs(f.Syntax) {
		for _, field := range s.Fields.List {
			t := f.Info.TypeOf(field.Type)
			var tag string
			if field.Tag != nil {
				tag, _ = strconv.Unquote(field.Tag.Value)
				tag += " "
			}
			mayBeForeign := slices.ContainsFunc(slices.Collect(program.ByValue(t)), func(t types.Type) bool {
				return all.Counted(t) && !handlesOnly.Counted(t)
			})
			if !mayBeForeign || reflect.StructTag(tag).Get("arc") != "" {
				continue
			}
			quoted := "`" + tag + `arc:"counted"` + "`"
			if !strconv.CanBackquote(tag) {
				quoted = strconv.Quote(tag + `arc:"counted"`)
			}
			edits = append(edits, text.ReplaceRange(field.Type.End(), field.End(), text.Lit(" "+quoted)))
		}
	}
	slices.SortFunc(edits, func(a, b text.Edit) int { return int(a.From - b.From) })
	return edits
}

// A registration is a foreign type that the twin tells the runtime about.
type registration struct {
	typ types.Type
	pos token.Pos // of a use
}

// foreignTypes returns the foreign types whose values n holds or stores.
func (f *file) foreignTypes(n ast.Node) (list []registration) {
	if f.Libs == nil {
		return nil
	}
	var seen typeutil.Map
	var add func(t types.Type, pos token.Pos)
	add = func(t types.Type, pos token.Pos) {
		if t == nil || seen.Set(t, true) != nil {
			return
		}
		if named, ok := types.Unalias(t).(*types.Named); ok && named.TypeParams().Len() > named.TypeArgs().Len() {
			return // it is only the name in an instance
		}
		if ops := f.Libs.Ops(t); ops != nil {
			if program.ReleaseOf(ops) != nil {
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
				if f.Generous.Counted(t) && !f.Generous.Lends(t, i) {
					add(u.Field(i).Type(), pos)
				}
			}
		}
	}
	for n := range ast.Preorder(n) {
		if e, ok := n.(ast.Expr); ok {
			add(f.Info.TypeOf(e), e.Pos())
		} else if obj := f.Info.Implicits[n]; obj != nil {
			add(obj.Type(), n.Pos())
		}
	}
	return list
}

// count returns the call that registers t, written for pos, or nil if t has no
// name there.
func (f *file) count(t types.Type, pos token.Pos) *text.Code {
	name := f.TypeName(t, pos)
	if name == nil {
		return nil
	}
	operation := func(op *ownership.Operation) *text.Code {
		switch {
		case op == nil:
			return text.Lit("nil")
		case op.Func.Signature().Recv() != nil && op.Func.Pkg() == f.Types && !types.IsInterface(t):
			// The method may need this very registration, and Go sees no cycle through an interface.
			method := types.NewFunc(token.NoPos, f.Types, op.Func.Name(), types.NewSignatureType(nil, nil, nil, nil, op.Func.Signature().Results(), false))
			return text.Fill("func(x $) { $(x).$() }", name, f.MustName(types.NewInterfaceType([]*types.Func{method}, nil), pos), text.Lit(op.Func.Name()))
		case op.Func.Signature().Recv() != nil:
			return text.Fill("func(x $) { x.$() }", name, text.Lit(op.Func.Name()))
		}
		return text.Fill("func(x $) { $(x) }", name, f.TypeWriter(pos).Name(op.Func, nil))
	}
	ops := f.Libs.Ops(t)
	return f.Rt("Count($, $)", operation(program.RetainOf(ops)), operation(program.ReleaseOf(ops)))
}

// registerTypes returns the declaration that registers the foreign types that
// can be named outside any function, or nil.
func (f *file) registerTypes() *text.Code {
	var calls []*text.Code
	for _, r := range f.foreignTypes(f.Syntax) {
		if c := f.count(r.typ, f.Syntax.Name.End()); c != nil {
			calls = append(calls, c)
		}
	}
	if len(calls) == 0 {
		return nil
	}
	f.registered = fmt.Sprintf("arcCounted%X", sha256.Sum256([]byte(filepath.Base(f.Path))))[:len("arcCounted")+8]
	return text.At(f.Syntax.Package, text.Fill("\n// The types of other libraries that this file counts.\nvar $ = $\n", text.Lit(f.registered), text.Join(" &&\n", calls)))
}

// registerLocally returns what a function must begin with to use foreign types.
func (d *decl) registerLocally(top token.Pos) (lines []*text.Code) {
	list := d.foreignTypes(d.a.Decl)
	if len(list) > 0 && d.registered != "" {
		lines = append(lines, text.Lit("_ = "+d.registered))
	}
	for _, r := range list {
		if d.TypeName(r.typ, d.Syntax.Name.End()) != nil {
			continue
		}
		if c := d.count(r.typ, top); c != nil {
			lines = append(lines, c)
		} else {
			d.MustName(r.typ, top)
		}
	}
	return lines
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
	uses := b.a.Uses[v.Obj]
	return uses[len(uses)-1] == e && b.a.Aliased[v.Var] <= e.Pos() &&
		!slices.ContainsFunc(b.targets, func(t *target) bool { return t.loop && t.stmt.Pos() > v.Obj.Pos() })
}

// admit makes v, which is no library's, a reference of the foreign type t. It
// counts for itself, through that type's methods.
func (b *builder) admit(v *value, t types.Type) {
	b.read(v)
	v.code.Rewrite(func(c *text.Code) *text.Code { return text.Fill("($)($)", b.MustName(t, v.expr.Pos()), c) })
	if slices.Contains(b.pending, v) {
		v.typ = t
		b.flush()
	}
	v.typ, v.kind, v.parts, v.stable = t, place, nil, true
}

// cloneRetained gives a callee that retains the elements of a slice its own copy
// of the slice, which it may keep after ours is dropped.
func (b *builder) cloneRetained(c *call) {
	t := b.TermsOf(c.Func)
	for i, v := range c.args {
		if _, isSlice := ownership.Core(v.typ).(*types.Slice); t != nil && isSlice && b.ElementsAreForeign(v.typ) &&
			t.Summary.Use(c.FirstArg()+i) == ownership.Retains {
			b.flushAfter(c.args[i+1:])
			v.code.Rewrite(func(c *text.Code) *text.Code { return b.Rt("Clone($)", c) })
			v.settled = false
		}
	}
}

// send lowers the operands of a send. The sender gives the receiver a reference;
// the result is the statement that notes this once the send has happened, or nil.
func (b *builder) send(v *value) *text.Code {
	if !holdsReferences(v) {
		return nil
	}
	b.keep(v, 0, "the receiver owns it")
	b.anchorTemps()
	return b.Rt("Take(&$)", v.temp.name)
}

// receive makes the current block own the value that a clause has given the name.
func (b *builder) receive(name string, t types.Type) {
	b.keep(&value{code: text.Ident(name, t), typ: t, kind: taken, settled: true}, 0, "")
	b.live = append(b.live, b.tempSlots()...)
}

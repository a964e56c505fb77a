package paths

import (
	"go/ast"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/paths/alias"
)

// builtin evaluates a call of a built-in function.
func (x *explorer) builtin(c ownership.Call) value {
	e := c.Expr
	t := x.Info.TypeOf(e)
	args := make([]value, len(e.Args))
	for i, arg := range e.Args {
		if c.Builtin == "len" || c.Builtin == "cap" || c.Builtin == "delete" && i > 0 && x.checking {
			x.peek(arg)
		} else {
			args[i] = x.eval(arg)
		}
	}
	switch c.Builtin {
	case "panic":
		x.s.ended = true
	case "recover":
		return zero // only paths that do not panic are explored
	case "make", "new":
		if c.Builtin == "new" && !x.Info.Types[e.Args[0]].IsType() {
			x.untrack(args[0])
		} else if c.Builtin == "make" && x.collects(t) || isAggregate(pointee(t)) && x.kinds.holds(t, 2) {
			return x.nonNil(x.create(x.site(localSite, e, 0, pointee(t)), unknown))
		}
		return nonzero
	case "append":
		return x.append(e, args)
	case "copy":
		if dst := x.s.object(args[0]); dst != nil && dst.is(local) && x.kinds.carries(x.Info.TypeOf(e.Args[0])) {
			x.pour(args[0], args[1])
		} else if x.kinds.carries(x.Info.TypeOf(e.Args[0])) {
			x.untrack(args[1])
		}
	case "clear", "delete":
		x.disturb(args[0], func(*place) bool { return true })
	case "String", "Slice", "StringData", "SliceData", "Add": // of package unsafe
		return args[0]
	}
	return unknown
}

func (x *explorer) append(e *ast.CallExpr, args []value) value {
	t := x.Info.TypeOf(e)
	if x.viewable(args[0]) && !x.kinds.counted(t) && !x.s.object(args[0]).is(local) && !x.s.object(args[0]).site.holder {
		if !alias.Grows(e.Args[0]) {
			return args[0]
		}
		args[0] = unknown
	}
	if !x.collects(t) {
		return unknown
	}
	v := args[0]
	if o := x.s.object(v); o == nil || !o.is(local) {
		v = x.create(x.site(localSite, e, 0, t), unknown)
		x.pour(v, args[0])
	}
	for i, arg := range args[1:] {
		if o := x.s.object(arg); o != nil && o.site.Node == e.Args[1+i] && x.checking {
			o.site.slot = i
		}
		if e.Ellipsis.IsValid() {
			x.pour(v, arg)
		} else {
			arg = x.enclose(arg)
			x.s.object(v).setPart(nil, arg)
			x.nonNil(v)
		}
		if arg == unknown {
			x.s.object(v).hints |= changed
		}
	}
	return v
}

// pour adds the elements of src to the local collection dst.
func (x *explorer) pour(dst, src value) {
	d, o := x.s.object(dst), x.s.object(src)
	switch {
	case o == nil:
		if src != zero {
			d.hints |= changed
		}
	case x.viewable(src) && !o.is(local) && !o.site.holder && x.inPooled(src):
		d.hints |= changed // its elements are copied out
	case o.is(local):
		d.hints |= o.hints & changed
		for _, p := range o.parts {
			if !x.s.readFrom(p.value, src) {
				d.setPart(nil, p.value)
			}
		}
	default:
		d.setPart(nil, src) // which stands for its elements
	}
}

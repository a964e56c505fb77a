package flow

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// Inside is the Func of an Invoke that stands for no call, but for a look inside a
// library's object. Its result is a view of its one operand.
var Inside = types.NewFunc(0, nil, "inside", types.NewSignatureType(nil, nil, nil, nil, nil, false))

// view returns a pointer into the library's object that x refers to.
func (b *builder) view(x value) Reg {
	result := types.NewTuple(types.NewParam(0, nil, "", x.typ))
	call := &Call{
		Func: Inside, Sig: types.NewSignatureType(nil, nil, nil, nil, result, false),
		Operands: []Operand{{Type: x.typ, Source: x.src}}, Owned: make([]*Holder, 1),
	}
	return b.def(&Instr{Op: Invoke, Call: call, Args: []Reg{x.reg}})
}

// namedFunc describes the function or method expression that e names, or returns nil.
func (b *builder) namedFunc(e ast.Expr) *Call {
	switch x := ast.Unparen(e).(type) {
	case *ast.Ident:
		fn, ok := b.Info.Uses[x].(*types.Func)
		if !ok {
			return nil
		}
		c := &Call{Func: fn.Origin(), Sig: fn.Signature()}
		if instance, ok := b.Info.Instances[x]; ok {
			c.TypeArgs, c.Sig = slices.Collect(instance.TypeArgs.Types()), instance.Type.(*types.Signature)
		}
		return c
	case *ast.SelectorExpr:
		if s := b.Info.Selections[x]; s == nil {
			return b.namedFunc(x.Sel)
		} else if s.Kind() == types.MethodExpr {
			return &Call{Func: s.Obj().(*types.Func).Origin(), Recv: s.Recv(), Sig: s.Type().(*types.Signature)}
		}
	case *ast.IndexExpr:
		return b.namedFunc(x.X)
	case *ast.IndexListExpr:
		return b.namedFunc(x.X)
	}
	return nil
}

// receiver evaluates what the method e.Sel is given, and describes the method.
func (b *builder) receiver(e *ast.SelectorExpr) (value, *Call) {
	s := b.Info.Selections[e]
	fn := s.Obj().(*types.Func)
	c := &Call{Func: fn.Origin(), Sig: s.Type().(*types.Signature)}
	p := b.place(e.X)
	if b.Types.IsForeign(p.typ) { // the method is its own, or of something that lives as long
		c.Recv = p.typ
		return b.load(p), c
	}
	p = b.follow(p, s.Index()[:len(s.Index())-1])
	var x value
	switch wants, has := ownership.WantsPointer(fn), ownership.IsPointer(p.typ); {
	case types.IsInterface(p.typ):
		c.Recv = p.typ
		return b.load(p), c
	case wants && !has:
		x = b.address(p, types.NewPointer(p.typ))
	case has && !wants:
		x = b.load(b.deref(b.load(p), elemOf(p.typ)))
	default:
		x = b.load(p)
	}
	c.TypeArgs = ReceiverArgs(x.typ)
	return x, c
}

// ReceiverArgs returns the type arguments of t, or of what it points to.
func ReceiverArgs(t types.Type) []types.Type {
	if p, ok := types.Unalias(t).(*types.Pointer); ok {
		t = p.Elem()
	}
	if named, ok := types.Unalias(t).(*types.Named); ok {
		return slices.Collect(named.TypeArgs().Types())
	}
	return nil
}

func (b *builder) methodValue(e *ast.SelectorExpr) value {
	x, c := b.receiver(e)
	c.Operands = []Operand{{Expr: e.X, Type: x.typ, Source: x.src}}
	if b.Escapes != nil {
		b.owner(b.Escapes.Boxes[e.X], e.X)
	}
	return value{reg: b.def(&Instr{Op: Closure, Call: c, Args: []Reg{x.reg}, Syntax: e}), typ: c.Sig}
}

// call evaluates a call or a conversion, and returns its results.
func (b *builder) call(e *ast.CallExpr, mode Mode) (results []value) {
	parsed, ok := ownership.ParseCall(b.Info, e)
	switch {
	case !ok && len(e.Args) == 1:
		return []value{b.conversion(e)}
	case parsed.Builtin != "":
		return []value{b.builtin(parsed, mode)}
	case parsed.Sig == nil: // a call of C, or one with a type error
		for _, x := range b.exprs(e.Args, 0) {
			b.use(x.reg, true)
		}
		b.noise(e)
		return []value{{reg: b.outside(b.typeOf(e)), typ: b.typeOf(e)}}
	}

	loose := len(b.loose)
	in := &Instr{Op: Invoke, Call: b.namedFunc(e.Fun), Deep: true, Syntax: e, Pos: e.Lparen}
	add := func(x value, e ast.Expr) {
		in.Args = append(in.Args, x.reg)
		in.Call.Operands = append(in.Call.Operands, Operand{Expr: e, Type: x.typ, Source: x.src, Base: x.base})
	}
	if parsed.Method != nil {
		var recv value
		recv, in.Call = b.receiver(parsed.Method)
		add(recv, parsed.Method.X)
	} else if in.Call == nil {
		fun := b.expr(e.Fun)
		in.Call, in.Args, in.Base = new(Call), []Reg{fun.reg}, fun.base
	}
	c := in.Call
	c.Sig, c.Mode = parsed.Sig, mode
	b.arguments(parsed, add)
	for i, op := range c.Operands {
		if b.Types.Counted(op.Type) && b.Escapes != nil {
			c.Operands[i].Lent = b.temporary(op.Expr, Possible)
			b.emit(&Instr{Op: Own, Holder: c.Operands[i].Lent, Source: op.Source, Declared: true})
		}
	}
	b.settle(loose)
	b.group(parsed, c)
	if mode == Now {
		b.mark(e, Operands, e.Lparen)
	}
	b.calls++
	for v := range c.Sig.Results().Variables() {
		x := value{typ: v.Type()}
		if HasPointers(x.typ) {
			x.reg = b.newReg(in)
		}
		if b.Types.Counted(x.typ) && mode == Now {
			x.src.Holder = b.temporary(e, Local)
		}
		in.Dst, c.Owned, results = append(in.Dst, x.reg), append(c.Owned, x.src.Holder), append(results, x)
	}
	var site *escape.Site
	if b.Escapes != nil && mode == Now {
		site = b.Escapes.Sites[e]
	}
	if site != nil && site.Encloses {
		c.Encloser, c.Enclosed = b.owner(site, e), site.Result
	}
	b.emit(in)
	if mode == Deferred {
		b.postpone(in.Args)
	} else if site != nil && !site.Encloses { // a standard function may have made its result
		x := &results[0]
		x.reg = b.derive(x.typ, Move, "", x.reg, b.allocate(e, x.typ, b.derive(nil, Load, "", x.reg)).reg)
	}
	return results
}

// postpone makes the registers last until the deferred calls have run.
func (b *builder) postpone(regs []Reg) {
	if all := b.derive(nil, Move, "", regs...); all != 0 {
		b.emit(&Instr{Op: Store, Args: []Reg{b.fn.Deferred, all}, Weak: true})
	}
}

// arguments evaluates the arguments of a call, and adds one for each parameter.
func (b *builder) arguments(call ownership.Call, add func(value, ast.Expr)) {
	args, n := call.Expr.Args, len(call.Expr.Args)
	if n == 1 {
		if tuple, ok := b.typeOf(args[0]).(*types.Tuple); ok {
			n = tuple.Len()
		}
	}
	last := call.Sig.Params().Len() - 1
	var packed []Reg
	for i, x := range b.exprs(args, n) {
		var e ast.Expr
		if n == len(args) {
			e = args[i]
		}
		if x = b.convert(x, call.ArgType(i), e); i >= last && call.Packs() {
			packed = append(packed, x.reg)
		} else {
			add(x, e)
		}
	}
	if call.Packs() {
		x := value{typ: call.Sig.Params().At(last).Type()}
		if len(packed) > 0 {
			in := &Instr{Op: Alloc, Type: elemOf(x.typ), Args: packed, Syntax: call.Expr}
			if b.Escapes != nil && b.Types.Counted(in.Type) {
				in.Memory = escape.Memory{Expr: call.Expr, Kind: escape.Packed}
				if in.Collected = b.Escapes.Packs[call.Expr]; !in.Collected {
					in.Holder = b.temporary(call.Expr, Memory)
				}
			}
			x.reg = b.def(in)
		}
		add(x, nil)
	}
}

// group fills in the goroutine that a call starts or waits for.
func (b *builder) group(call ownership.Call, c *Call) {
	groupOf := func(call ownership.Call) *types.Var {
		id, _ := ast.Unparen(call.Method.X).(*ast.Ident)
		v, _ := b.Info.Uses[id].(*types.Var)
		if info := b.vars[v]; info == nil || info.assigned {
			return nil
		}
		return v
	}
	switch lit, _ := ast.Unparen(call.Expr.Fun).(*ast.FuncLit); {
	case c.Mode == Started:
		if c.Task = b.at; lit != nil && len(lit.Body.List) > 0 {
			if first, ok := lit.Body.List[0].(*ast.DeferStmt); ok {
				if done, _ := ownership.ParseCall(b.Info, first.Call); done.Method != nil && done.Is("sync.WaitGroup.Done") {
					c.Group = groupOf(done)
				}
			}
		}
	case b.Escapes != nil && slices.Contains(b.Escapes.Waits, call.Expr):
		c.Waits = true
	case call.Method == nil:
	case call.RunsOnce():
		c.Task, c.Group = call.Expr, groupOf(call)
	case call.Is("sync.WaitGroup.Wait", "golang.org/x/sync/errgroup.Group.Wait"):
		c.Group = groupOf(call)
	}
}

func (b *builder) builtin(call ownership.Call, mode Mode) value {
	e, t, loose := call.Expr, b.typeOf(call.Expr), len(b.loose)
	var args []value
	if call.Builtin == "append" && call.Sig != nil {
		b.arguments(call, func(x value, _ ast.Expr) { args = append(args, x) })
	} else if tuple, ok := b.typeOf(firstOf(e.Args)).(*types.Tuple); ok {
		args = b.exprs(e.Args, tuple.Len())
	} else {
		args = b.exprs(e.Args, 0)
	}
	args = append(args, value{}, value{})
	x, y, result := args[0], args[1], value{typ: t}
	var regs []Reg
	for _, arg := range args {
		regs = append(regs, arg.reg)
	}
	switch mode {
	case Deferred:
		b.postpone(regs)
	case Started:
		b.emit(&Instr{Op: Store, Args: []Reg{b.outside(nil), b.derive(nil, Move, "", regs...)}})
	}

	switch call.Builtin {
	case "len", "cap", "Sizeof", "Alignof", "Offsetof":
		return result
	case "make", "new":
		return b.allocate(e, t, b.derive(elemOf(t), Move, "", x.reg))
	case "recover":
		return value{reg: b.outside(t), typ: t}
	case "panic":
		b.emit(&Instr{Op: Store, Args: []Reg{b.outside(nil), b.convert(x, types.NewInterfaceType(nil, nil), e.Args[0]).reg}})
		return result
	case "append":
		grown := b.allocate(e, t, b.derive(elemOf(t), Load, "", x.reg))
		result.reg, result.src = b.derive(t, Move, "", x.reg, grown.reg), Source{InMemory: b.Types.Counted(t)}
		b.copyElements(result, y, true)
	case "copy":
		b.copyElements(x, y, false)
	case "clear", "delete":
		if x.reg != 0 && HasPointers(elemOf(x.typ)) {
			b.emit(&Instr{Op: Store, Args: []Reg{x.reg, 0}, Type: elemOf(x.typ)})
		}
	case "min", "max", "Add", "Slice", "SliceData", "String", "StringData":
		result.reg = b.derive(t, Move, "", regs...)
	}
	for _, r := range regs {
		b.use(r, call.Builtin == "delete" && r == y.reg)
	}
	if call.Builtin == "close" || b.Types.PointsToCounted(x.typ) && slices.Contains([]string{"append", "clear", "copy", "delete"}, call.Builtin) {
		b.settle(loose)
		b.noise(e)
	}
	return result
}

func firstOf(list []ast.Expr) ast.Expr {
	if len(list) == 0 {
		return nil
	}
	return list[0]
}

func (b *builder) copyElements(to, from value, adds bool) {
	if elems := b.derive(elemOf(to.typ), Load, "", from.reg); elems != 0 {
		b.emit(&Instr{Op: Store, Args: []Reg{to.reg, elems}, Type: elemOf(to.typ), Weak: adds})
	}
}

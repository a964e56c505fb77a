package points

import (
	"go/types"
	"slices"
	"strconv"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A call is a call with its operands.
type call struct {
	in            *Instance
	at            *flow.Instr
	args, results []*Cell
	sig           *types.Signature
	// via is the function value or interface that chose the callee. If the callee
	// was chosen at all, dynamic is set.
	via     *Node
	dynamic bool
	probed  *Node
}

// with returns c for a callee that via has chosen, with other operands.
func (c call) with(via *Node, args ...*Cell) *call {
	if c.args, c.dynamic = args, true; via != nil {
		c.via = via
	}
	return &c
}

func (c *call) key() callKey { return callKey{c.in.Top(c.at), c.at} }

func capturePath(i int) flow.Path { return flow.Step(strconv.Itoa(i)) }

func (s *solver) invoke(in *Instance, at *flow.Instr) {
	site := at.Call
	c := &call{in: in, at: at, args: in.cells(at.Args), results: in.cells(at.Dst), sig: site.Sig}
	if site.Task != nil {
		given := c.args
		if site.Mode != flow.Started {
			given = given[len(given)-1:]
		}
		if s.start(c, given); site.Mode != flow.Started {
			s.probeAll(given[0])
			s.callValue(&call{in: in, at: at, results: c.results}, given[0])
			return
		}
	}
	switch {
	case site.Waits:
		s.look(c, Model{Known: true})
	case site.Func == nil:
		s.callValue(c.with(nil, c.args[1:]...), c.args[0])
	case site.Recv != nil && !s.givesView(c, site.Func, site.Recv):
		s.dispatch(s.uncounted(c, site.Func), in.resolve(site.Recv), site.Func)
	case site.Recv == nil:
		if in.Parent == nil && site.Func != flow.Inside {
			s.exposeGivers(c, site.Func)
		}
		s.callFunc(c, site.Func, in.resolveAll(site.TypeArgs), nil)
	}
}

// start gives values to a goroutine.
func (s *solver) start(c *call, given []*Cell) {
	if c.in.Parent != nil && c.in.Func.Joins(c.at) {
		return
	}
	task := s.newNode(Closure, c.in, c.at)
	for _, arg := range given {
		s.put(task.content, "", arg)
	}
	s.sink(&Sink{Fate: Started, Value: s.cellOf(Pointer{Node: task}), In: c.in, At: c.at})
}

// callValue calls each function that a value may be.
func (s *solver) callValue(c *call, value *Cell) {
	s.targets(value, func(p Pointer) {
		switch n := p.Node; {
		case n.Kind == View: // a container's iterator, which calls its operand
			s.look(c.with(n, c.args...), Model{Known: true})
		case n.Kind > View:
			s.callUnknown(c.with(n, c.args...), c.sig, nil)
		case n.Kind == Closure:
			s.callClosure(c, n)
		}
	})
}

func (s *solver) callClosure(c *call, n *Node) {
	switch site := n.At.Call; {
	case n.At.Op == flow.Iterate:
		for i, arg := range c.args[:min(len(c.args), len(n.yield))] {
			s.put(n.yield[i], "", arg)
		}
	case n.At.Op != flow.Closure:
	case n.At.Lit != nil:
		s.mayRead(c.with(n, c.args...), Target{Lit: n.At.Lit}, nil)
	default:
		c = c.with(n, c.args...)
		if len(n.At.Args) > 0 {
			recv := new(Cell)
			s.get(recv, n.content, capturePath(0))
			c.args = append([]*Cell{recv}, c.args...)
		}
		var operand types.Type
		if len(site.Operands) > 0 {
			operand = site.Operands[0].Type
		}
		if site.Recv == nil {
			s.callFunc(c, site.Func, n.In.resolveAll(site.TypeArgs), operand)
		} else if len(c.args) > 0 && !s.givesView(c, site.Func, site.Recv) {
			s.dispatch(c, n.In.resolve(site.Recv), site.Func)
		}
	}
}

// dispatch calls a method of the first operand, whose type is t.
func (s *solver) dispatch(c *call, t boundType, method *types.Func) {
	recv, rest := c.args[0], c.args[1:]
	if _, unbound := types.Unalias(t.Type).(*types.TypeParam); unbound {
		// The callers of a generic root know the type, as they know its operands.
		s.callUnknown(c.with(&Node{Kind: Input}, c.args...), t.Type, method)
		return
	}
	if types.IsInterface(t.Type) {
		unwrapped := false
		s.targets(recv, func(p Pointer) {
			switch n := p.Node; {
			case n.Kind == Box:
				inner := c.with(n, append([]*Cell{n.content}, rest...)...)
				if own := methodOf(n.dynamic.Type, method.Name()); own == nil || !ownership.IsInterface(n.dynamic.Type) || !s.givesView(inner, own, n.dynamic.Type) {
					s.dispatch(inner, n.dynamic, method)
				}
			case n.Kind == View: // a library's object, seen as another interface
				s.look(c.with(n, append([]*Cell{s.cellOf(p)}, rest...)...), Model{Known: true, Wraps: 1})
			case n.Kind > View:
				if method.Name() == "Unwrap" && len(c.results) == 1 && !unwrapped { // see Model.WrapsErrors
					unwrapped = true
					s.put(c.results[0], "", s.wrapper(c, recv))
				}
				s.callUnknown(c.with(n, append([]*Cell{nil}, rest...)...), t.Type, method)
			}
		})
		return
	}

	obj, index, _ := types.LookupFieldOrMethod(t.Type, false, method.Pkg(), method.Name())
	fn, ok := obj.(*types.Func)
	if !ok {
		return // an assertion has kept this type out
	}
	recv, t = s.embedded(recv, t, index[:len(index)-1], ownership.WantsPointer(fn))
	call := *c
	call.args, call.dynamic = append([]*Cell{recv}, rest...), c.dynamic || types.IsInterface(method.Signature().Recv().Type())
	if types.IsInterface(t.Type) {
		s.dispatch(&call, t, method)
	} else {
		s.callFunc(&call, fn.Origin(), t.in.resolveAll(flow.ReceiverArgs(t.Type)), t.Type)
	}
}

// embedded returns the field of x, a t, that has a method, or a pointer to it.
func (s *solver) embedded(x *Cell, t boundType, fields []int, wantsPointer bool) (*Cell, boundType) {
	addressed := false // x points to the value
	step := func(f func(dst *Cell)) {
		dst := new(Cell)
		f(dst)
		x = dst
	}
	for i := 0; ; i++ {
		if p, ok := t.Underlying().(*types.Pointer); ok {
			if addressed {
				step(func(dst *Cell) { s.load(dst, x) })
			}
			t, addressed = t.in.resolve(p.Elem()), true
		}
		if i == len(fields) {
			break
		}
		f := t.Underlying().(*types.Struct).Field(fields[i])
		if t = t.in.resolve(f.Type()); addressed {
			step(func(dst *Cell) { s.offset(dst, x, flow.Step(f.Name())) })
		} else {
			step(func(dst *Cell) { s.get(dst, x, flow.Step(f.Name())) })
		}
	}
	if addressed && !wantsPointer {
		step(func(dst *Cell) { s.load(dst, x) })
	}
	return x, t
}

// wantsViews reports whether the views that a call gives are to be followed.
func (s *solver) wantsViews(c *call) bool {
	if c.probed != nil || c.in.Probed != nil {
		return false
	}
	// What other code does with views of its own is its own affair.
	given := c.via != nil && len(c.via.Targets) > 0 || c.dynamic && s.prog.IsOurs(c.in.Func.Decl.Pkg)
	return s.makesViews(c.in, c.at) || given && !s.prog.Expects(c.in.Func, c.at)
}

// givesView handles a call of fn if its contract says that it gives views, and
// reports whether that is all there is to it.
func (s *solver) givesView(c *call, fn *types.Func, operand types.Type) (all bool) {
	if fn != flow.Inside && !ownership.InRuntime(fn) && !s.wantsViews(c) {
		return false
	}
	for i, result := range c.results {
		from, ok := s.prog.ViewOf(fn, i)
		if !ok || result == nil {
			continue
		}
		all = !slices.ContainsFunc(c.args[min(1, len(c.args)):], func(c *Cell) bool { return c != nil })
		if !s.wantsViews(c) {
			s.add(result, s.anything())
		} else {
			n := s.newNode(View, c.in, c.at)
			n.Func, n.Operand = fn, operand
			s.follow(n, flow.Any)
			p := Pointer{Node: n}
			if fn != flow.Inside && hasFields(fn.Signature().Results().At(i).Type()) {
				p.Path = flow.Any
			}
			s.add(result, p)
		}
		if 0 <= from && from < len(c.args) { // a library's object may itself wrap a view
			s.deep(c.args[from], func(p Pointer) bool {
				if p.Node.Kind == View || fn == flow.Inside && p.Node.Kind == Memory {
					s.add(result, p)
				}
				return fn != flow.Inside
			})
		}
	}
	return all
}

// callFunc calls a declared function, whose receiver, if any, is of type operand.
func (s *solver) callFunc(c *call, fn *types.Func, typeArgs []boundType, operand types.Type) {
	if operand == nil && c.at.Call != nil && !c.dynamic && len(c.at.Call.Operands) > 0 {
		operand = c.at.Call.Operands[0].Type
	}
	if s.givesView(c, fn, operand) {
		return
	}
	c = s.uncounted(c, fn)
	if m := s.prog.Model(fn); m.Known && (!m.Contract || s.prog.IsStandard(fn.Pkg())) {
		s.look(c, m)
	} else {
		s.mayRead(c, Target{Func: fn}, typeArgs)
	}
}

// callUnknown calls a function value of type t, or else its method, that comes from
// outside the root.
func (s *solver) callUnknown(c *call, t types.Type, method *types.Func) {
	via, givers := c.via, c.via.Targets
	if via.Kind != Giver && t != nil && s.wantsViews(c) {
		givers = s.prog.Givers(t, method)
	}
	if via.Kind == Opaque && len(givers) > 0 {
		s.force(via, map[*Node]bool{})
	}
	for _, target := range givers {
		call := *c
		if outside := s.cellOf(s.anything()); target.Bound {
			call.args = append([]*Cell{outside}, c.args...)
		} else if method != nil {
			call.args = append([]*Cell{outside}, c.args[1:]...)
		}
		if method != nil && target.Func != nil && target.Func.Name() != method.Name() {
			continue
		} else if target.Lit != nil {
			s.read(&call, target, nil)
		} else {
			s.callFunc(&call, target.Func, nil, nil)
		}
	}
	if via.Kind == Giver {
		return
	}
	if method != nil {
		if m := s.prog.Model(method); m.Known {
			s.look(c, m)
			return
		}
	}

	if via.Kind == Outside && s.callKnown(c, t, method) {
		return
	}

	sink := Sink{Fate: Unread, In: c.in, At: c.at, Callee: method}
	switch {
	case via.Kind == Opaque:
		s.doubts, sink.into = append(s.doubts, doubt{via, c.args}), via
	case via.probed != nil:
		sink.Fate, sink.Closure = LetOut, via.probed
	case via.Kind == Input:
		sink.Fate = Lent
	}
	s.unread(c, sink)
}

// callKnown calls each function that a value from outside the root may be, if those
// are all known, and reports whether they were.
func (s *solver) callKnown(c *call, t types.Type, method *types.Func) bool {
	if t == nil || !s.prog.IsOurs(c.in.Func.Decl.Pkg) {
		return false
	}
	targets, all := s.prog.Callees(t, method)
	if !all {
		return false
	}
	for _, target := range targets {
		call := *c
		if outside := s.cellOf(s.anything()); target.Bound {
			call.args = append([]*Cell{outside}, c.args...)
		} else if method != nil {
			call.args = append([]*Cell{outside}, c.args[1:]...)
		}
		s.mayRead(&call, target, nil)
	}
	return true
}

// unread gives the operands of c to unknown code, and takes its results from there.
func (s *solver) unread(c *call, sink Sink) {
	for _, arg := range c.args {
		sink := sink
		sink.Value = arg
		s.sink(&sink)
		s.targets(arg, func(p Pointer) {
			if n := p.Node; n.Kind == Closure && n.At.Op == flow.Iterate {
				for _, v := range n.yield {
					s.add(v, s.resultOf(sink))
				}
			} else if n.Kind == Closure && sink.Fate >= Lent {
				s.probe(n)
			}
		})
	}
	for _, result := range c.results {
		s.add(result, s.resultOf(sink))
	}
}

func (s *solver) resultOf(sink Sink) Pointer {
	if sink.into != nil {
		return Pointer{Path: flow.Any, Node: sink.into}
	}
	return s.anything()
}

// probeAll probes the closures that c leads to, which unknown code may call.
func (s *solver) probeAll(c *Cell) {
	s.deep(c, func(p Pointer) bool {
		if p.Node.Kind == Closure {
			s.probe(p.Node)
		}
		return p.Node.Kind != Closure
	})
}

// probe calls a closure of the root's as unknown code might, to see what it does
// with the views that it has captured.
func (s *solver) probe(n *Node) {
	if s.probed[n] || n.In.Func.Decl != s.Root.Func.Decl || n.At.Op != flow.Closure {
		return
	}
	s.probed[n] = true
	sig := n.At.Signature()
	c := &call{in: n.In, at: n.At, sig: sig, probed: n}
	for range sig.Params().Len() {
		c.args = append(c.args, s.cellOf(Pointer{Path: flow.Any, Node: &Node{Kind: Input, probed: n}}))
	}
	for v := range sig.Results().Variables() {
		var result *Cell
		if flow.HasPointers(v.Type()) {
			result = new(Cell)
			s.sink(&Sink{Fate: LetOut, Value: result, In: n.In, At: n.At, Closure: n})
		}
		c.results = append(c.results, result)
	}
	s.callClosure(c, n)
}

func hasFields(t types.Type) bool {
	_, isStruct := t.Underlying().(*types.Struct)
	return isStruct || types.IsInterface(t)
}

// uncounted returns c with plain memory in place of the counted memory that the
// contract of fn accounts for. What that memory holds is still followed.
func (s *solver) uncounted(c *call, fn *types.Func) *call {
	plain := *c
	plain.args = slices.Clone(c.args)
	for i, arg := range c.args {
		if arg == nil || !s.prog.IsOurs(c.in.Func.Decl.Pkg) || !s.prog.Counts(fn, i) {
			continue
		}
		plain.args[i] = new(Cell)
		s.each(arg, func(p Pointer) {
			if n := p.Node; n.Counted {
				p.Node = s.newNode(n.Kind, n.In, n.At)
				p.Node.dynamic = n.dynamic
				s.put(p.Node.content, "", n.content)
			}
			s.add(plain.args[i], p)
		})
	}
	return &plain
}

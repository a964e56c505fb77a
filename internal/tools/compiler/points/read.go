package points

import (
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
)

// A waitingCall has been given nothing hot so far.
type waitingCall struct {
	*call
	target        Target
	read, skipped bool
}

// mayRead reads the callee if there is, or comes to be, a reason to.
func (s *solver) mayRead(c *call, t Target, typeArgs []boundType) {
	if s.forced[c.key()] || s.wantsViews(c) && s.prog.Gives(t) ||
		t.Func != nil && c.in.Probed == nil && s.instantiatesGiver(t.Func, typeArgs) {
		s.read(c, t, typeArgs)
		return
	}
	w := &waitingCall{call: c, target: t}
	fire := func() {
		if !w.read {
			if w.read = true; w.skipped {
				s.forced[c.key()] = true
			}
			s.tasks = append(s.tasks, func() { s.read(c, t, typeArgs) })
		}
	}
	for _, arg := range w.operands() {
		s.each(arg, func(p Pointer) { watch(p, fire) })
	}
	s.waiting = append(s.waiting, w)
}

// operands returns what the callee is given, with the variables that it has captured.
func (w *waitingCall) operands() []*Cell {
	if w.target.Lit != nil {
		return append(slices.Clone(w.args), w.via.content)
	}
	return w.args
}

// skip gives up waiting for a reason to read a callee.
func (s *solver) skip(w *waitingCall) {
	if w.read {
		return
	}
	w.skipped = true
	// There is one for each place, or a loop that calls what it last got would never end.
	if s.opaque[w.key()] == nil {
		s.opaque[w.key()] = &Node{Kind: Opaque, causes: []callKey{w.key()}}
	}
	opaque := Pointer{Path: flow.Any, Node: s.opaque[w.key()]}
	for _, result := range w.results {
		s.add(result, opaque)
	}
	for _, arg := range w.operands() {
		s.soil(arg, opaque.Node)
		s.targets(arg, func(p Pointer) {
			for _, v := range p.Node.yield {
				s.add(v, opaque)
			}
		})
	}
}

// read adds the callee to the graph.
func (s *solver) read(c *call, t Target, typeArgs []boundType) {
	f := t.Lit
	if f == nil {
		if f = s.prog.Body(t.Func); f == nil && s.prog.Borrows(t.Func) {
			s.look(c, Model{Known: true})
			return
		} else if f == nil {
			s.unread(c, Sink{Fate: Unread, In: c.in, At: c.at, Callee: t.Func})
			return
		}
	}
	in := s.instanceFor(c, f, typeArgs)
	for i, arg := range c.args[:min(len(c.args), len(f.Params))] {
		s.put(in.Regs[f.Params[i]], "", arg)
	}
	for i, r := range f.Free {
		if c.via != nil && c.via.Kind == Closure {
			s.get(in.Regs[r], c.via.content, capturePath(i))
		} else {
			s.add(in.Regs[r], s.anything())
		}
	}
	for i, result := range c.results[:min(len(c.results), len(in.results))] {
		s.put(result, "", in.results[i])
	}
}

// A dynamicKey names the calls of one function that an instruction makes through values.
type dynamicKey struct {
	in *Instance
	at *flow.Instr
	f  *flow.Func
}

// instanceFor returns the instance of f that is to run for a call.
func (s *solver) instanceFor(c *call, f *flow.Func, typeArgs []boundType) *Instance {
	in := &Instance{Func: f, Parent: c.in, Call: c.at, Via: c.via, Probed: c.in.Probed, top: c.in.Top(c.at), region: c.in.region}
	if c.probed != nil {
		in.Probed = c.probed
	}
	if f.Syntax != f.Decl.Syntax && c.via != nil && c.via.In != nil {
		in.bindings = c.via.In.bindings
	}
	for i, p := range typeParams(f.Sig) {
		if in.bindings == nil {
			in.bindings = bindings{}
		}
		if i < len(typeArgs) {
			in.bindings[p] = typeArgs[i]
		}
	}

	for outer := c.in; outer.Parent != nil; outer = outer.Parent {
		if outer.Func == f && outer.Probed == in.Probed && outer.bindings.agree(in.bindings) {
			outer.Shared = true
			return outer
		}
	}
	if c.via != nil { // a function that returns the next one to call would make instances for ever
		key := dynamicKey{c.in, c.at, f}
		if copies := s.dynamic[key]; len(copies) >= maxDynamic && copies[0].Probed == in.Probed && copies[0].bindings.agree(in.bindings) {
			copies[0].Shared = true
			return copies[0]
		}
		s.dynamic[key] = append(s.dynamic[key], in)
	}
	if c.in.Parent == nil || c.via != nil {
		in.region, in.shared = in, map[*flow.Func][]*Instance{}
	} else if copies := in.region.shared[f]; len(copies) >= maxCopies {
		for _, other := range slices.Backward(copies) {
			if other.bindings.agree(in.bindings) {
				other.Shared = true
				return other
			}
		}
	}
	in.region.shared[f] = append(in.region.shared[f], in)
	return s.newInstance(in)
}

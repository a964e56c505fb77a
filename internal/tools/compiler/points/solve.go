package points

import (
	"go/types"
	"maps"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A solver is the state of one round.
type solver struct {
	Graph
	prog Program
	// forced has the calls that earlier rounds found must be read.
	forced map[callKey]bool

	outside  *Node
	dirty    []*Cell
	tasks    []func()
	waiting  []*waitingCall
	pointers int
	steps    int
	opaque   map[callKey]*Node
	probed   map[*Node]bool
	lookedAt map[wellKnownKey]bool
	dynamic  map[dynamicKey][]*Instance
	// doubts has the opaque function values that were called, and their operands.
	doubts []doubt
}

// A callKey names a call in any round: by the root's instruction that it runs under,
// and its own.
type callKey struct{ top, at *flow.Instr }

type doubt struct {
	node *Node
	args []*Cell
}

func newSolver(prog Program, forced map[callKey]bool) *solver {
	return &solver{
		prog: prog, forced: forced, outside: &Node{Kind: Outside}, opaque: map[callKey]*Node{},
		probed: map[*Node]bool{}, lookedAt: map[wellKnownKey]bool{}, dynamic: map[dynamicKey][]*Instance{},
	}
}

func (s *solver) run(root *flow.Func, views []int) {
	s.Root = s.newInstance(&Instance{Func: root})
	input := func() Pointer { return Pointer{Path: flow.Any, Node: &Node{Kind: Input}} }
	for i, r := range root.Params {
		p := input()
		if p.Node.operand = true; slices.Contains(views, i) {
			p.Node = s.newNode(View, s.Root, nil)
			s.follow(p.Node, flow.Any)
		}
		s.add(s.Root.Regs[r], p)
	}
	for _, r := range root.Free {
		p := input()
		p.Node.content = s.cellOf(input()) // it may be captured by reference
		s.add(s.Root.Regs[r], p)
	}
	for _, c := range s.Root.results {
		s.probeAll(c)
	}
	for s.propagate(); len(s.waiting) > 0 && !s.TooLarge; s.propagate() {
		waiting := s.waiting
		s.waiting = nil
		for _, w := range waiting {
			s.skip(w)
		}
	}

	for _, sink := range s.Sinks {
		if sink.into != nil && sink.into.Kind == Opaque && isHot(sink.Value) {
			s.force(sink.into, map[*Node]bool{})
		}
	}
	for _, d := range s.doubts {
		if slices.ContainsFunc(d.args, isHot) {
			s.force(d.node, map[*Node]bool{})
		}
	}
}

func isHot(c *Cell) bool { return slices.ContainsFunc(c.Pointers(), Pointer.isHot) }

// force marks the calls that may have made the opaque node n to be read.
func (s *solver) force(n *Node, seen map[*Node]bool) {
	if !seen[n] {
		seen[n] = true
		for _, key := range n.causes {
			s.forced[key] = true
		}
		for _, parent := range n.parents {
			s.force(parent, seen)
		}
	}
}

func (s *solver) newInstance(in *Instance) *Instance {
	s.Instances = append(s.Instances, in)
	s.TooLarge = s.TooLarge || len(s.Instances) > maxInstances
	f := in.Func
	cells := make([]Cell, len(f.Regs)+f.Sig.Results().Len())
	in.Regs = make([]*Cell, len(f.Regs))
	for i := range cells[1:] {
		if i++; i < len(f.Regs) {
			in.Regs[i] = &cells[i]
		} else {
			in.results = append(in.results, &cells[i])
		}
	}
	s.tasks = append(s.tasks, func() {
		for _, block := range f.Blocks {
			for _, phi := range block.Phis {
				for _, arg := range phi.Args {
					s.put(in.Regs[phi.Dst], "", in.Regs[arg])
				}
			}
		}
		for _, at := range f.Instrs {
			s.constrain(in, at)
		}
	})
	return in
}

func (in *Instance) cells(regs []flow.Reg) []*Cell {
	cells := make([]*Cell, len(regs))
	for i, r := range regs {
		cells[i] = in.Regs[r]
	}
	return cells
}

// constrain adds what one instruction implies.
func (s *solver) constrain(in *Instance, at *flow.Instr) {
	var dst, arg *Cell
	if len(at.Dst) > 0 {
		dst = in.Regs[at.Dst[0]]
	}
	if len(at.Args) > 0 {
		arg = in.Regs[at.Args[0]]
	}
	switch at.Op {
	case flow.Move:
		for _, r := range at.Args {
			s.put(dst, "", in.Regs[r])
		}
	case flow.Field:
		s.get(dst, arg, at.Path)
	case flow.With:
		s.put(dst, at.Path, in.Regs[at.Args[1]])
		s.each(arg, func(p Pointer) {
			if rest, ok := p.Path.Within(at.Path); !ok || at.Weak || rest == flow.Any {
				s.add(dst, p)
			}
		})
	case flow.Offset:
		s.offset(dst, arg, at.Path)
	case flow.Load:
		s.load(dst, arg)
	case flow.Store:
		s.store(in, at, arg, in.Regs[at.Args[1]])
	case flow.Outside:
		s.add(dst, s.anything())
	case flow.Alloc:
		s.add(dst, Pointer{Node: s.allocate(Memory, in, at)})
	case flow.Box:
		s.box(in, at, dst, arg)
	case flow.Unbox:
		s.unbox(in.resolve(at.Type), dst, arg)
	case flow.Closure:
		s.add(dst, Pointer{Node: s.closure(in, at)})
	case flow.Invoke:
		if s.invoke(in, at); in.Parent == nil && at.Call.Encloser != nil {
			s.enclose(in.Regs[at.Dst[at.Call.Enclosed]], at)
		}
	case flow.Iterate:
		yield := s.newNode(Closure, in, at)
		yield.yield = in.cells(at.Dst)
		s.callValue(&call{in: in, at: at, args: []*Cell{s.cellOf(Pointer{Node: yield})}, sig: at.Call.Sig}, arg)
	case flow.Return:
		for i, r := range at.Args {
			s.put(in.results[i], "", in.Regs[r])
		}
	}
}

// makesViews reports whether the views that at makes are to be followed.
func (s *solver) makesViews(in *Instance, at *flow.Instr) bool {
	return in.Probed == nil && (in.Parent == nil || s.prog.Active(in.Func, at))
}

func (s *solver) allocate(kind Kind, in *Instance, at *flow.Instr) *Node {
	n := s.newNode(kind, in, at)
	for _, r := range at.Args {
		s.put(n.content, "", in.Regs[r])
	}
	if at.Holder != nil && s.makesViews(in, at) {
		n.Counted = true
		s.follow(n, countedParts(in.Func.Decl.Types, at.Type, "")...)
	}
	return n
}

// enclose follows the memory that a call of the root's returns as if it were the root's
// own, so far as that is the collector's and made by the call.
func (s *solver) enclose(result *Cell, at *flow.Instr) {
	s.targets(result, func(p Pointer) {
		switch n := p.Node; {
		case n.Kind == Opaque:
			s.force(n, map[*Node]bool{})
		case n.Kind == Memory && n.At.Collected && n.In.Parent != nil && n.In.Top(n.At) == at && !n.Enclosed:
			n.Counted, n.Enclosed = true, true
			s.follow(n, countedParts(n.In.Func.Decl.Types, n.At.Type, "")...)
		}
	})
}

// countedParts returns the paths to the counted values in a t at path.
func countedParts(ts *ownership.Types, t types.Type, path flow.Path) (paths []flow.Path) {
	switch u := t.Underlying().(type) {
	case *types.Array:
		return countedParts(ts, u.Elem(), path)
	case *types.Struct:
		for f := range u.Fields() {
			if ts.Counted(f.Type()) {
				paths = append(paths, path.Join(flow.Step(f.Name())))
			}
		}
	}
	if paths == nil {
		return []flow.Path{path}
	}
	return paths
}

func (s *solver) store(in *Instance, at *flow.Instr, pointer, value *Cell) {
	if value == nil {
		return
	}
	s.targets(pointer, func(p Pointer) {
		switch n := p.Node; {
		case n.Kind == Memory:
			s.put(n.content, p.Offset, value)
		case n.Kind == View:
			s.sink(&Sink{Fate: InObject, Value: value, In: in, At: at})
		case n.Kind > View:
			s.sink(&Sink{Fate: Stored, Value: value, In: in, At: at, into: n})
		}
	})
}

// sink records a value that unknown code may now change, and call.
func (s *solver) sink(sink *Sink) {
	if sink.Value == nil {
		return
	}
	s.Sinks = append(s.Sinks, sink)
	switch {
	case sink.into != nil && sink.into.Kind == Opaque:
		s.soil(sink.Value, sink.into)
	case sink.Fate != Started:
		s.soil(sink.Value, s.outside)
	}
	if sink.Fate < Started {
		s.probeAll(sink.Value)
	}
}

// soil notes that the memory that c leads to may hold whatever cause stands for.
func (s *solver) soil(c *Cell, cause *Node) {
	s.each(c, func(p Pointer) { s.soilPart(p, cause) })
}

func (s *solver) soilPart(p Pointer, cause *Node) {
	n, key := p.Node, p.Offset
	if n.Kind >= View {
		return
	}
	// Each part has one opaque node, however many calls it is given to.
	dirt := cause
	if cause == s.outside {
		key += "!"
	} else if dirt = n.dirt[key]; dirt == nil {
		dirt = &Node{Kind: Opaque}
	}
	if dirt != cause && !slices.Contains(dirt.parents[max(0, len(dirt.parents)-4):], cause) {
		dirt.parents = append(dirt.parents, cause)
	}
	if n.dirt[key] != nil {
		return
	}
	if n.dirt == nil {
		n.dirt = map[flow.Path]*Node{}
	}
	if n.dirt[key] = dirt; n.Kind == Memory && (n.At == nil || n.At.Op != flow.Alloc || n.At.Type == nil || flow.HasPointers(n.At.Type)) {
		s.add(n.content, Pointer{Path: p.Offset.Join(flow.Any), Node: dirt})
	}
	s.each(n.content, func(q Pointer) {
		if q.Path.Overlaps(p.Offset) {
			s.soilPart(q, dirt)
		}
	})
}

// A boundType is a type whose parameters an instance gives values to.
type boundType struct {
	types.Type
	in *Instance
}

// bindings has the values of type parameters.
type bindings map[*types.TypeParam]boundType

// agree reports whether two instances of a function would call the same methods.
func (b bindings) agree(other bindings) bool {
	return maps.EqualFunc(b, other, func(x, y boundType) bool { return types.Identical(x.Type, y.Type) })
}

// resolve returns t, or what it stands for if it is a type parameter with a value.
func (in *Instance) resolve(t types.Type) boundType {
	if p, ok := types.Unalias(t).(*types.TypeParam); ok && in != nil {
		if b, ok := in.bindings[p]; ok {
			return b
		}
	}
	return boundType{t, in}
}

func (in *Instance) resolveAll(list []types.Type) (bound []boundType) {
	for _, t := range list {
		bound = append(bound, in.resolve(t))
	}
	return bound
}

func (s *solver) box(in *Instance, at *flow.Instr, dst, value *Cell) {
	t := in.resolve(at.Type)
	if ownership.IsInterface(t.Type) && at.Holder == nil {
		s.put(dst, "", value)
		return
	}
	n := s.allocate(Box, in, at)
	n.dynamic = t
	if s.makesGivers(in) {
		s.markGiver(n, s.givingMethods(t, at.Interface))
	}
	s.add(dst, Pointer{Node: n})
}

func (s *solver) unbox(t boundType, dst, value *Cell) {
	if ownership.IsInterface(t.Type) {
		s.put(dst, "", value)
		return
	}
	s.targets(value, func(p Pointer) {
		if n := p.Node; n.Kind != Box {
			s.add(dst, Pointer{Path: flow.Any, Offset: p.Offset, Node: n})
		} else if mayBeSame(n.dynamic.Type, t.Type) {
			s.put(dst, "", n.content)
		}
	})
}

// mayBeSame reports whether two types, perhaps of different importers, may be one.
func mayBeSame(x, y types.Type) bool {
	x, y = types.Unalias(x), types.Unalias(y)
	if types.IsInterface(x) || types.IsInterface(y) {
		return true
	}
	switch x := x.(type) {
	case *types.Pointer:
		y, ok := y.(*types.Pointer)
		return ok && mayBeSame(x.Elem(), y.Elem())
	case *types.Named:
		y, ok := y.(*types.Named)
		return ok && x.Obj().Name() == y.Obj().Name()
	}
	_, named := y.(*types.Named)
	return !named && !ownership.IsPointer(y)
}

func (s *solver) closure(in *Instance, at *flow.Instr) *Node {
	n := s.newNode(Closure, in, at)
	for i, r := range at.Args {
		s.put(n.content, capturePath(i), in.Regs[r])
	}
	if s.makesGivers(in) {
		s.markGiver(n, s.closureGivers(in, at))
	}
	return n
}

// Resolve returns t, or what it stands for in the instance if it is a type parameter.
func (in *Instance) Resolve(t types.Type) types.Type { return in.resolve(t).Type }

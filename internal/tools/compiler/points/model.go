package points

import (
	"go/ast"
	"go/constant"
	"go/types"
	"regexp"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// WellKnown has the methods that code which is given any value may look for.
var WellKnown = strings.Fields(`Error String GoString Format LogValue Unwrap Is As
	MarshalJSON MarshalText MarshalBinary UnmarshalJSON UnmarshalText UnmarshalBinary AppendText AppendBinary
	Read ReadAt ReadByte ReadRune ReadFrom Write WriteAt WriteByte WriteString WriteTo Close Flush Seek`)

// look applies the model of a callee that is not read.
func (s *solver) look(c *call, m Model) {
	for i, arg := range c.args {
		if arg == nil {
			continue
		}
		bit := uint32(1) << min(i, 31)
		if m.Stores&bit != 0 {
			if c.isVariadic(i) {
				elements := new(Cell)
				s.load(elements, arg)
				arg = elements
			}
			s.sink(&Sink{Fate: InObject, Value: arg, In: c.in, At: c.at})
			continue
		}
		if m.Keeps&bit != 0 {
			s.sink(&Sink{Fate: Unread, Value: arg, In: c.in, At: c.at})
		}
		if m.Interns&bit != 0 {
			s.intern(c, arg, c.in.resolve(c.sig.Params().At(i).Type()))
		}
		if m.Fills&bit != 0 {
			s.fill(c, arg)
		}
		if m.Returns&bit != 0 && len(c.results) > 0 {
			s.put(c.results[0], "", arg)
		}
		if (m.Wraps|m.Blames)&bit != 0 {
			parts := s.wrapper(c, arg)
			if s.wrap(c, parts, m.Wraps&bit != 0, m.Blames&bit != 0); m.Blames&bit != 0 {
				failure := s.newNode(Memory, c.in, c.at)
				failure.failure = true
				s.put(failure.content, "", parts)
				s.wrap(c, s.cellOf(Pointer{Node: failure}), false, true)
			}
		}
		if m.Extracts && i == 1 {
			found := s.wrapper(c, s.unwrapped(c, c.args[0]))
			s.add(found, s.anything()) // the errors may have come from anywhere
			s.extract(c, found, arg)
		}
		if m.Clones {
			clone := s.newNode(Memory, c.in, c.at)
			s.load(clone.content, arg)
			s.add(c.results[0], Pointer{Node: clone})
			return
		}
		if m.Inner && i == 0 {
			s.offset(c.results[0], arg, flow.Step("value"))
			continue
		}
		if m.Explores && i == len(c.args)-1 {
			s.explore(c, arg)
		}
		s.targets(arg, func(p Pointer) {
			if p.Node.Kind == Closure && p.Node.At.Op != flow.Invoke {
				s.callBack(c, m, p.Node)
			}
		})
		s.deep(arg, func(p Pointer) bool {
			if p.Node.Kind == Box {
				s.callWellKnown(c, p.Node)
			}
			// Any function may fail with an error that it finds in an operand, as a pipe's Read does.
			if p.Node.isError() && (m.WrapsErrors && mayWrap(c) || !c.isVariadic(i)) {
				s.wrap(c, s.cellOf(p), false, true)
			}
			return p.Node.Kind != Closure
		})
	}
	if m.Returns == 0 && !m.Inner {
		for _, result := range c.results {
			s.add(result, s.anything())
		}
	} else if len(c.results) > 0 {
		s.add(c.results[0], Pointer{Node: s.newNode(Memory, c.in, c.at)})
		for _, result := range c.results[1:] {
			s.add(result, s.anything())
		}
	}
}

func (c *call) isVariadic(operand int) bool {
	return c.sig != nil && c.sig.Variadic() && operand == len(c.args)-1
}

func (n *Node) isError() bool {
	return n.failure || n.Kind == Box && methodOf(n.dynamic.Type, "Error") != nil
}

// intern keeps v, a t, all but the strings that are not in an interface, which it copies.
func (s *solver) intern(c *call, v *Cell, t boundType) {
	switch u := t.Underlying().(type) {
	case *types.Struct:
		for f := range u.Fields() {
			field := new(Cell)
			s.get(field, v, flow.Step(f.Name()))
			s.intern(c, field, t.in.resolve(f.Type()))
		}
	case *types.Array:
		s.intern(c, v, t.in.resolve(u.Elem()))
	default:
		if _, basic := u.(*types.Basic); !basic || u == types.Typ[types.UnsafePointer] {
			s.sink(&Sink{Fate: Unread, Value: v, In: c.in, At: c.at})
		}
	}
}

var wrapVerb = regexp.MustCompile(`%[^a-zA-Z%]*w`)

// mayWrap reports whether the format of a call of fmt.Errorf may have a %w.
func mayWrap(c *call) bool {
	e, ok := c.at.Syntax.(*ast.CallExpr)
	if !ok || c.dynamic || len(e.Args) == 0 {
		return true
	}
	format := c.in.Func.Decl.Info.Types[e.Args[0]].Value
	return format == nil || wrapVerb.MatchString(constant.StringVal(format))
}

// fill stores new memory in all that arg leads to.
func (s *solver) fill(c *call, arg *Cell) {
	made := Pointer{Path: flow.Any, Node: s.newNode(Memory, c.in, c.at)}
	s.add(made.Node.content, made)
	s.deep(arg, func(p Pointer) bool {
		if p.Node.Kind == Memory {
			s.add(p.Node.content, Pointer{Path: p.Offset.Join(flow.Any), Node: made.Node})
		}
		return p.Node.Kind != Closure
	})
}

// wrapper returns a value that may be, or hold, any part of what arg leads to.
func (s *solver) wrapper(c *call, arg *Cell) *Cell {
	wrapper := Pointer{Path: flow.Any, Node: s.newNode(Memory, c.in, c.at)}
	all := wrapper.Node.content
	s.add(all, wrapper)
	s.deep(arg, func(p Pointer) bool {
		if p.Path = flow.Any; p.Node.Kind <= View {
			s.add(all, p)
		}
		return p.Node.Kind != Closure
	})
	return all
}

// wrap lets v be the values that c returns, or its errors, or both.
func (s *solver) wrap(c *call, v *Cell, values, errors bool) {
	for i, result := range c.results {
		if isError := c.sig != nil && i < c.sig.Results().Len() && c.sig.Results().At(i).Type() == errorType; isError && errors || !isError && values {
			s.put(result, "", v)
		}
	}
}

// extract stores v through the pointer in the interface target.
func (s *solver) extract(c *call, v, target *Cell) {
	s.targets(target, func(p Pointer) {
		if p.Node.Kind == Box {
			s.store(c.in, c.at, p.Node.content, v)
		} else {
			s.sink(&Sink{Fate: Unread, Value: v, In: c.in, At: c.at})
		}
	})
}

var errorType = types.Universe.Lookup("error").Type()

// callBack calls the closure n, an operand of c, with arguments from outside.
func (s *solver) callBack(c *call, m Model, n *Node) {
	back := &call{in: c.in, at: c.at, probed: c.probed}
	count := len(n.yield)
	if n.At.Op == flow.Closure {
		back.sig = n.At.Signature()
		count = back.sig.Params().Len()
		for range back.sig.Results().Len() {
			result := new(Cell)
			back.results = append(back.results, result)
			if m.Wraps != 0 {
				s.wrap(c, s.wrapper(c, result), true, false)
			}
		}
	}
	for range count {
		arg := s.cellOf(s.anything())
		for i, operand := range c.args { // as regexp.ReplaceAllFunc gives its callback parts of its text
			if m.Lends&(1<<min(i, 31)) != 0 {
				s.put(arg, "", operand)
			}
		}
		back.args = append(back.args, arg)
	}
	s.callClosure(back, n)
}

// callWellKnown calls the well-known methods of what is in the Box n, and of its parts.
func (s *solver) callWellKnown(c *call, n *Node) {
	key := wellKnownKey{c.key(), n}
	if s.lookedAt[key] || types.IsInterface(n.dynamic.Type) {
		return
	}
	s.lookedAt[key] = true
	s.callMethods(c, n, n.dynamic, WellKnown, n.content, nil)
	var all *Cell
	for _, t := range VisibleParts(n.dynamic.Type) {
		if all == nil {
			all = s.wrapper(c, n.content)
		}
		s.callMethods(c, n, n.dynamic.in.resolve(t), WellKnown, all, nil)
	}
}

// unwrapped returns err, and all that the Unwrap methods of its parts may return.
func (s *solver) unwrapped(c *call, err *Cell) *Cell {
	all, seen := new(Cell), map[*Node]bool{}
	s.put(all, "", err)
	s.deep(all, func(p Pointer) bool {
		if n := p.Node; n.Kind == Box && !seen[n] && !types.IsInterface(n.dynamic.Type) {
			seen[n] = true
			if fn := methodOf(n.dynamic.Type, "Unwrap"); fn != nil && !s.prog.IsStandard(fn.Pkg()) && fn.Signature().Results().Len() == 1 {
				result := new(Cell)
				s.put(all, "", result)
				s.dispatch(&call{in: c.in, at: c.at, args: []*Cell{n.content}, results: []*Cell{result}, sig: fn.Signature(), probed: c.probed, via: n}, n.dynamic, fn)
			}
		}
		return p.Node.Kind != Closure
	})
	return all
}

// explore calls all that data leads to, with any part of it, as a template may.
func (s *solver) explore(c *call, data *Cell) {
	parts, seen := s.wrapper(c, data), map[*Node]bool{}
	s.deep(data, func(p Pointer) bool {
		switch n := p.Node; {
		case seen[n]:
		case n.Kind == Box && !types.IsInterface(n.dynamic.Type):
			s.exploreMethods(c, n, parts)
		case n.Kind == Closure && n.At.Op == flow.Closure:
			s.callBack(c.with(nil, parts), Model{Lends: 1}, n)
		}
		seen[p.Node] = true
		return p.Node.Kind != Closure
	})
}

// exploreMethods calls every exported method of what is in the Box n, of its parts,
// and of what those methods return.
func (s *solver) exploreMethods(c *call, n *Node, given *Cell) {
	all, seen := s.wrapper(c, n.content), map[types.Type]bool{n.dynamic.Type: true}
	queue := append([]types.Type{n.dynamic.Type}, visibleParts(n.dynamic.Type, seen)...)
	for ; len(queue) > 0; queue = queue[1:] {
		var names []string
		for m := range types.NewMethodSet(queue[0]).Methods() {
			if fn := m.Obj().(*types.Func); fn.Exported() && !s.prog.IsStandard(fn.Pkg()) && !ownership.InRuntime(fn) && fn.Signature().Results().Len() > 0 {
				names = append(names, fn.Name())
				queue = append(queue, visibleParts(types.NewSlice(fn.Origin().Signature().Results().At(0).Type()), seen)...)
			}
		}
		s.callMethods(c, n, n.dynamic.in.resolve(queue[0]), names, all, given)
	}
}

// callMethods calls the named methods of recv, a t, unless they are the standard
// library's, which keep nothing. Their errors may be those of c. Their arguments come
// from outside, or from given, which may be nil.
func (s *solver) callMethods(c *call, via *Node, t boundType, names []string, recv, given *Cell) {
	if types.NewMethodSet(t.Type).Len() == 0 {
		return
	}
	for _, name := range names {
		fn := methodOf(t.Type, name)
		if fn == nil || s.prog.IsStandard(fn.Pkg()) || types.IsInterface(t.Type) {
			continue
		}
		back := &call{in: c.in, at: c.at, args: []*Cell{recv}, sig: fn.Signature(), probed: c.probed, via: via}
		for range fn.Signature().Params().Len() {
			arg := s.cellOf(s.anything())
			if given != nil {
				s.put(arg, "", given)
			}
			back.args = append(back.args, arg)
		}
		for v := range fn.Signature().Results().Variables() {
			var result *Cell
			if v.Type() == errorType && name != "Unwrap" {
				result = new(Cell)
				s.wrap(c, result, false, true)
			}
			back.results = append(back.results, result)
		}
		s.dispatch(back, t, fn)
	}
}

// VisibleParts returns pointers to the types with methods that reflection can reach from a t.
func VisibleParts(t types.Type) []types.Type { return visibleParts(t, map[types.Type]bool{t: true}) }

func visibleParts(t types.Type, seen map[types.Type]bool) (parts []types.Type) {
	var inner []types.Type
	switch u := t.Underlying().(type) {
	case *types.Map:
		inner = []types.Type{u.Key(), u.Elem()}
	case interface{ Elem() types.Type }:
		inner = []types.Type{u.Elem()}
	case *types.Struct:
		for f := range u.Fields() {
			if f.Exported() || f.Embedded() {
				inner = append(inner, f.Type())
			}
		}
	}
	for _, part := range inner {
		if seen[part] {
			continue
		}
		seen[part] = true
		if named, ok := types.Unalias(part).(*types.Named); ok && named.NumMethods() > 0 && !ownership.IsPointer(t) && ownership.RuntimeType(part) == "" {
			parts = append(parts, types.NewPointer(part))
		} else if ownership.IsPointer(part) && types.NewMethodSet(part).Len() > 0 {
			parts = append(parts, part)
		}
		parts = append(parts, visibleParts(part, seen)...)
	}
	return parts
}

type wellKnownKey struct {
	call callKey
	box  *Node
}

func methodOf(t types.Type, name string) *types.Func {
	obj, _, _ := types.LookupFieldOrMethod(t, false, nil, name)
	fn, _ := obj.(*types.Func)
	return fn
}

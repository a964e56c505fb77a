package points

import (
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A function value or interface that can give views is hot, though it is no view,
// so that whatever it is passed to is read, and is seen to call it.

// makesGivers reports whether the function values and interfaces that an instance
// makes are to be followed for what they give.
func (s *solver) makesGivers(in *Instance) bool {
	return in.Probed == nil && (in.Parent == nil || s.prog.Active(in.Func, nil))
}

func (s *solver) markGiver(n *Node, targets []Target) {
	if n.Targets = targets; len(targets) > 0 {
		n.heat(flow.Any)
	}
}

func (s *solver) closureGivers(in *Instance, at *flow.Instr) []Target {
	t := Target{Lit: at.Lit}
	if at.Lit == nil {
		if t.Func = at.Call.Func; at.Call.Recv != nil && types.IsInterface(in.resolve(at.Call.Recv).Type) {
			return s.prog.Givers(at.Call.Recv, t.Func)
		}
	}
	if !s.prog.Gives(t) {
		return nil
	}
	return []Target{t}
}

// givingMethods returns the methods of t that give, of those that the interface has.
func (s *solver) givingMethods(t boundType, iface types.Type) (targets []Target) {
	methods, _ := iface.Underlying().(*types.Interface)
	if methods == nil {
		return nil
	}
	for m := range methods.Methods() {
		if s.prog.Gives(Target{Func: m.Origin()}) {
			continue // the interface says so itself
		}
		obj, _, _ := types.LookupFieldOrMethod(t.Type, true, m.Pkg(), m.Name())
		if fn, ok := obj.(*types.Func); ok && s.prog.Gives(Target{Func: fn.Origin()}) {
			targets = append(targets, Target{Func: fn.Origin()})
		}
	}
	return targets
}

// instantiatesGiver reports whether a generic function is given a type whose methods
// can give it views.
func (s *solver) instantiatesGiver(fn *types.Func, args []boundType) bool {
	for i, p := range typeParams(fn.Signature()) {
		if i < len(args) && len(s.givingMethods(args[i], p.Constraint())) > 0 {
			return true
		}
	}
	return false
}

func typeParams(sig *types.Signature) []*types.TypeParam {
	return slices.AppendSeq(slices.Collect(sig.RecvTypeParams().TypeParams()), sig.TypeParams().TypeParams())
}

// exposeGivers marks the operands of a call of fn that come from outside the root,
// and may give views of a kind that fn has never heard of, or takes for any T.
func (s *solver) exposeGivers(c *call, fn *types.Func) {
	for i, op := range c.at.Call.Operands {
		var targets []Target
		if _, ok := ownership.Core(op.Type).(*types.Signature); ok {
			targets = s.prog.Givers(op.Type, nil)
		} else if ownership.IsInterface(op.Type) {
			for m := range op.Type.Underlying().(*types.Interface).Methods() {
				if !s.prog.Gives(Target{Func: m.Origin()}) {
					targets = append(targets, s.prog.Givers(op.Type, m)...)
				}
			}
		}
		targets = slices.DeleteFunc(slices.Clone(targets), func(t Target) bool { return s.prog.Sees(fn.Pkg(), t) && typeParams(fn.Signature()) == nil })
		if len(targets) == 0 || i >= len(c.args) {
			continue
		}
		giver := s.newNode(Giver, c.in, c.at)
		s.markGiver(giver, targets)
		arg := new(Cell)
		s.each(c.args[i], func(p Pointer) {
			if p.Node.Kind == Opaque {
				s.force(p.Node, map[*Node]bool{})
			} else if p.Node.Kind > Giver {
				s.add(arg, Pointer{Node: giver})
			}
			s.add(arg, p)
		})
		c.args[i] = arg
	}
}

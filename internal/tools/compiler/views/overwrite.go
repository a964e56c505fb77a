package views

import (
	"go/types"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/points"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
)

// To package points, memory holds all that is ever stored in it. That would make a
// view that is replaced at each turn of a loop seem to last for all of them. So a live
// range ends, going backwards, at a store that is sure to replace it.

// overwritten reports whether at replaces all the views of s that r leads to, before
// it reads any of them.
func (j *judgement) overwritten(s *site, at *flow.Instr, r flow.Reg) bool {
	if at.Op != flow.Store && at.Op != flow.Invoke {
		return false
	}
	places, ok := j.overwrites[at]
	if !ok {
		places = j.placesReplaced(at)
		j.overwrites[at] = places
	}
	return places != nil && !j.leadsTo(j.graph.Root.Regs[r], s, places)
}

// placesReplaced returns what a store replaces, or what the one callee of a call does
// before it has read any pointer or made any choice.
func (j *judgement) placesReplaced(at *flow.Instr) (places []points.Pointer) {
	in, instrs := j.graph.Root, []*flow.Instr{at}
	if at.Op == flow.Invoke {
		if in = j.onlyCallee(at); in == nil {
			return nil
		}
		instrs = in.Func.Blocks[0].Instrs
	}
	for _, store := range instrs {
		if store.Op == flow.Load || store.Deep && !j.isAccess(in, store) {
			break
		}
		if store.Op != flow.Store || !store.Exact {
			continue
		}
		if to := in.Regs[store.Args[0]].Pointers(); len(to) == 1 && j.isOnePlace(to[0]) {
			places = append(places, to[0])
		}
	}
	return places
}

// isAccess reports whether a call is given nothing but views, so that it cannot read
// the memory that holds one.
func (j *judgement) isAccess(in *points.Instance, call *flow.Instr) bool {
	for _, r := range call.Args {
		for _, p := range in.Regs[r].Pointers() {
			if p.Node.Kind < points.View {
				return false
			}
		}
	}
	return true
}

// onlyCallee returns the instance that a call is sure to run, now, or nil.
func (j *judgement) onlyCallee(at *flow.Instr) *points.Instance {
	if j.callees == nil {
		j.callees = map[*flow.Instr]*points.Instance{}
		for _, in := range j.graph.Instances {
			if c := in.Call; in.Parent == j.graph.Root && c.Op == flow.Invoke && c.Call.Mode == flow.Now && c.Call.Recv == nil && in.Via == nil {
				j.callees[c] = in
			}
		}
	}
	return j.callees[at]
}

// isOnePlace reports whether p stands for one variable or field, and not for many: its
// memory is allocated once, and is no array.
func (j *judgement) isOnePlace(p points.Pointer) bool {
	n := p.Node
	if n.Kind != points.Memory || n.At.Op != flow.Alloc || n.At.Type == nil || !n.At.Single {
		return false
	}
	if _, ok := p.Offset.Fields(n.At.Type); !ok {
		return false
	}
	for part := range program.ByValue(n.At.Type) {
		if _, isArray := part.Underlying().(*types.Array); isArray && flow.HasPointers(part) {
			return false
		}
	}
	for in, at := n.In, n.At; in != nil; in, at = in.Parent, in.Call {
		if in.Shared || in.Via != nil || in.Func.Repeats(at) {
			return false
		}
	}
	return true
}

package views

import (
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"sync"

	"github.com/arc-for-go/arc/internal/tools/compiler/check"
	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/points"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// The collector releases what its memory holds as soon as the memory is unreachable,
// which to Go is after the last instruction that reads it. A handle that was read
// from it, or a view of that, would then dangle. So a function pins such memory: it keeps
// a pointer to it until it returns.
//
// If it can put nothing out of reach, it pins only the parameters that lead there. If not,
// it pins each pointer that it reads through. A pin holds one pointer. To set it again lets go of the last, and so is noise, though
// not to the function's callers.

// Pins says what the functions of a declaration keep reachable.
type Pins struct {
	// Of has the pins of each function.
	Of map[ast.Node][]*Pin
	// Exprs has those that are set as an expression is evaluated, and Sets those that
	// are set from their variables at a point.
	Exprs map[ast.Expr]*Pin
	Sets  map[flow.Point][]*Pin
	// Changes lists the places where one may be set again.
	Changes []token.Pos
}

// A Pin is a pointer, slice, map or the like that a function keeps.
type Pin struct {
	Type types.Type
	// Var is the variable that it is a copy of, if any; or the one that it points to,
	// if that is the collector's.
	Var *types.Var
	// Fields lead to it from its expression.
	Fields []*types.Var
	// Entry is set if Var has a value when the function begins, and Fixed if it never changes.
	Entry, Fixed bool
}

func newPins() Pins {
	return Pins{Of: map[ast.Node][]*Pin{}, Exprs: map[ast.Expr]*Pin{}, Sets: map[flow.Point][]*Pin{}}
}

func (p *Pins) add(other Pins) {
	maps.Copy(p.Of, other.Of)
	maps.Copy(p.Exprs, other.Exprs)
	maps.Copy(p.Sets, other.Sets)
	p.Changes = append(p.Changes, other.Changes...)
}

// findPins fills in j.pins, j.repins and j.loose.
func (j *judgement) findPins() {
	j.pins, j.repins = newPins(), map[*flow.Instr]bool{}
	if j.analysis == nil || j.Decl.Escapes.Vars == nil && !j.callsCollected() {
		return
	}
	cutsOff := sync.OnceValue(func() bool { return slices.ContainsFunc(j.Instrs, j.mayCutOff) })
	for _, in := range j.Instrs {
		for _, base := range j.basesOf(in) {
			switch {
			case base.Reg == 0 || base.Expr == nil && base.Var == nil || j.isPinnedAnyway(base.Reg):
			case cutsOff() || base.Var != nil:
				j.loose = !j.pin(base, in).Fixed || j.loose
			default:
				j.pinSources(base.Reg, map[flow.Reg]bool{})
			}
		}
	}
}

// pinSources pins the parameters and captured variables that r may be reached from. In a
// function that cuts nothing off, that is enough.
func (j *judgement) pinSources(r flow.Reg, seen map[flow.Reg]bool) {
	if r == 0 || seen[r] {
		return
	}
	seen[r], j.leans = true, true
	var from []flow.Reg
	switch info := j.Regs[r]; {
	case info.Phi != nil:
		from = info.Phi.Args
	case info.Def == nil:
		v := info.Address
		if i := slices.Index(j.Params, r); i >= 0 {
			v = ownership.Operands(j.Sig)[i]
		}
		if pins := j.pins.Of[j.Syntax]; v.Name() != "" && v.Name() != "_" && j.mayLeadToCounted(v.Type()) && !slices.ContainsFunc(pins, func(p *Pin) bool { return p.Var == v }) {
			j.pins.Of[j.Syntax] = append(pins, &Pin{Type: v.Type(), Var: v, Entry: true, Fixed: true})
		}
	case info.Def.Op == flow.Alloc: // anything may have been put there
		from = slices.Concat(j.Params, j.Free)
	default:
		from = info.Def.Args
	}
	for _, r := range from {
		j.pinSources(r, seen)
	}
}

func (j *judgement) callsCollected() bool { return slices.ContainsFunc(j.Instrs, j.isFromCollected) }

// basesOf returns what must stay reachable for the sake of an instruction.
func (j *judgement) basesOf(in *flow.Instr) (bases []flow.Base) {
	switch {
	case in.Op == flow.Lean && in.Type != nil:
		if j.analysis.MayBeBoxed(in.Type) {
			return []flow.Base{in.Base}
		}
	case in.Op == flow.Lean:
		if in.Base.Var != nil || j.analysis.MayBeCollected(in.Base.Type) {
			return []flow.Base{in.Base}
		}
	case in.Op == flow.Invoke && in.Call.Func != flow.Inside && in.Call.Mode == flow.Now:
		fn := in.Call.Func
		if ownership.InRuntime(fn) {
			if ownership.FuncName(fn) == "Box.Get" && !j.isPinnedAnyway(in.Args[0]) {
				return []flow.Base{in.Call.Operands[0].Base}
			}
			return nil
		}
		// Only ARC source pins its operands for itself, and then not for what it returns.
		lends := fn != nil && j.Decl.Types.Counted(in.Call.Sig.Results()) && j.ContractOf(fn).Result(0).Mode == ownership.Borrowed
		all := lends || j.isFromCollected(in)
		byHand := fn != nil && !j.IsARC(fn) && !program.HasStandIn(fn)
		for i, op := range in.Call.Operands {
			t := op.Base.Type
			switch {
			case t == nil || j.Decl.Types.Counted(t):
			case all && j.mayLeadToCounted(t) && (!j.Decl.Types.PointsToCounted(t) || !lends || j.analysis.MayBeCollected(t)),
				byHand && j.Decl.Types.PointsToCounted(t) && j.Decl.Types.PointsToCounted(op.Type) && j.analysis.MayBeCollected(t),
				i == 0 && in.Call.Recv != nil && j.analysis.MayBeInBox(t):
				bases = append(bases, op.Base)
			}
		}
		if all && fn == nil {
			bases = append(bases, in.Base)
		}
	}
	return bases
}

// isFromCollected reports whether a call may give views whose owners only the
// collector's memory holds.
func (j *judgement) isFromCollected(at *flow.Instr) bool {
	return at.Op == flow.Invoke && slices.ContainsFunc(j.graph.Views, func(n *points.Node) bool {
		if n.Counted || n.In.Top(n.At) != at {
			return false
		}
		for in := n.In; in.Parent != nil; in = in.Parent {
			if callee := j.summaryFor(points.Target{Lit: in.Func}); callee != nil && callee.collected {
				return true
			}
		}
		return n.In.Parent == nil && at.Call.Func == nil // a method value
	})
}

// isPinnedAnyway reports whether r points only into objects, and into memory that a
// block owns.
func (j *judgement) isPinnedAnyway(r flow.Reg) bool {
	return !slices.ContainsFunc(j.graph.Root.Regs[r].Pointers(), func(p points.Pointer) bool {
		switch n := p.Node; {
		case n.Kind == points.View:
			return false
		case n.Kind == points.Closure:
			return n.At.Lit == nil || len(n.At.Args) > 0
		case n.Kind > points.View || n.In != j.graph.Root:
			return true
		default:
			// What is soiled may lead anywhere, but it is the memory itself that is read.
			return n.At.Holder == nil && (n.At.Memory.Expr != nil || n.At.Memory.Var != nil || flow.HasPointers(n.At.Type) || n.At.Op != flow.Alloc)
		}
	})
}

// pin pins base for the sake of the instruction in.
func (j *judgement) pin(base flow.Base, in *flow.Instr) *Pin {
	v := base.Var
	if id, ok := base.Expr.(*ast.Ident); ok && base.Fields == nil {
		if v, _ = j.Decl.Info.Uses[id].(*types.Var); !j.Decl.IsInRegisters(v) {
			v = nil
		}
	}
	pins := j.pins.Of[j.Syntax]
	if i := slices.IndexFunc(pins, func(p *Pin) bool { return v != nil && p.Var == v || v == nil && p == j.pins.Exprs[base.Expr] }); i >= 0 {
		return pins[i]
	}
	p := &Pin{Type: base.Type, Var: v, Fields: base.Fields}
	j.pins.Of[j.Syntax] = append(pins, p)
	if v == nil {
		j.pins.Exprs[base.Expr] = p
		j.repinInLoop(in, base.Expr)
		return p
	}

	body := program.FuncBody(j.Syntax)
	p.Entry = v.Pos() < body.Pos() || v.Pos() > body.End()
	p.Fixed = p.Entry && j.Decl.IsConstant(v) || p.Entry && base.Var != nil && !check.IsParam(j.analysis.Escapes.Vars[v])
	var defs []*flow.Instr
	for _, def := range j.Instrs {
		if len(def.Dst) > 0 && (def.Op == flow.Move && j.Regs[def.Dst[0]].Var == v || def.Op == flow.Alloc && j.Regs[def.Dst[0]].Address == v) &&
			(!p.Entry || def.Syntax != j.Syntax) {
			defs = append(defs, def)
		}
	}
	for _, def := range defs {
		mark := def
		for !isFirm(mark) && len(mark.Next()) == 1 {
			mark = mark.Next()[0]
		}
		if !isFirm(mark) || mark.Point.Side == flow.Leaving || slices.Contains(j.pins.Sets[mark.Point], p) {
			continue
		}
		if j.pins.Sets[mark.Point] = append(j.pins.Sets[mark.Point], p); p.Entry || len(defs) > 1 || j.Repeats(mark) {
			j.repins[mark], j.pins.Changes = true, append(j.pins.Changes, def.Syntax.Pos())
		}
	}
	return p
}

// repinInLoop notes where the pin of e, which in needs, may be set again.
func (j *judgement) repinInLoop(in *flow.Instr, e ast.Expr) {
	if !j.Repeats(in) {
		return
	}
	// If it can be, the noise is at the top of the loop, so as to spare the rest of the turn.
	var n ast.Node = e
	for ; n != nil && n != j.Syntax; n = j.analysis.Parents[n] {
		block, _ := n.(*ast.BlockStmt)
		switch j.analysis.Parents[n].(type) {
		case *ast.ForStmt, *ast.RangeStmt:
			i := slices.IndexFunc(j.Instrs, func(at *flow.Instr) bool {
				return block != nil && len(block.List) > 0 && at.Point == flow.Point{Node: block.List[0], Side: flow.Before}
			})
			if i >= 0 && !pathExists(in, in, j.Instrs[i]) {
				j.repins[j.Instrs[i]], j.pins.Changes = true, append(j.pins.Changes, block.Lbrace-1)
				return
			}
		}
	}
	j.repins[in], j.pins.Changes = true, append(j.pins.Changes, e.Pos())
}

// mayLeadToCounted reports whether a value of type t, which may be nil, can lead to Go
// memory that holds counted values.
func (a *Analyzer) mayLeadToCounted(t types.Type) bool {
	leads, ok := a.leads[t]
	if ok || !flow.HasPointers(t) || a.plain.IsForeign(t) {
		return leads
	}
	a.leads[t] = true // for a type that refers to itself, which is as good as any
	switch u := t.Underlying().(type) {
	case *types.Basic:
		leads = u.Kind() == types.UnsafePointer
	case *types.Struct:
		leads = slices.ContainsFunc(slices.Collect(u.Fields()), func(f *types.Var) bool { return a.mayLeadToCounted(f.Type()) })
	case *types.Tuple:
		leads = slices.ContainsFunc(slices.Collect(u.Variables()), func(v *types.Var) bool { return a.mayLeadToCounted(v.Type()) })
	case interface{ Elem() types.Type }:
		leads = a.Generous.PointsToCounted(t) || a.mayLeadToCounted(u.Elem())
	default:
		leads = true
	}
	a.leads[t] = leads
	return leads
}

// unlinks reports whether an instruction may overwrite a pointer to counted Go memory.
func (j *judgement) unlinks(in *flow.Instr) bool {
	switch {
	case in.Op == flow.Store:
		return !in.Weak && j.mayLeadToCounted(in.Type)
	case in.Op != flow.Invoke || in.Call.Func == flow.Inside || ownership.InRuntime(in.Call.Func):
		return false
	}
	if callee := j.calleeSummary(in); callee != nil {
		return callee.unlinks
	}
	return (in.Call.Func == nil || !program.IsHarmless(in.Call.Func)) &&
		slices.ContainsFunc(in.Call.Operands, func(op flow.Operand) bool { return j.mayLeadToCounted(program.ElemType(op.Type)) })
}

// mayCutOff reports whether an instruction may give the function memory that its
// caller cannot reach, or take such memory out of the caller's reach.
func (j *judgement) mayCutOff(in *flow.Instr) bool {
	switch in.Op {
	case flow.Invoke:
		callee := j.calleeSummary(in)
		return j.unlinks(in) || j.callNoise(in) != quiet || callee != nil && callee.makes
	case flow.Noise, flow.Iterate:
		return true
	}
	return in.Collected || j.unlinks(in)
}

// planEncloses lists the calls whose result is new, and goes nowhere that outlasts its block.
func (j *judgement) planEncloses() {
	j.summary.makes = slices.ContainsFunc(j.Instrs, func(in *flow.Instr) bool {
		return in.Collected || in.Op == flow.Invoke && j.calleeSummary(in) != nil && j.calleeSummary(in).makes
	})
	for _, s := range j.sites {
		if !s.isEnclosed() || s.reported || s.index != s.at.Call.Enclosed {
			continue
		}
		j.plan.Encloses[callExpr(s.at)] = !slices.ContainsFunc(j.graph.Root.Regs[s.at.Dst[s.index]].Pointers(), func(p points.Pointer) bool {
			n := p.Node
			// A stand-in's result is new memory twice over: once as its body has it.
			standard := n.Kind == points.Memory && n.In.Parent != nil && n.In.Top(n.At) == s.at && j.IsStandard(n.In.Func.Decl.Pkg)
			return !standard && (!n.Enclosed || p.Offset != "")
		})
	}
}

package views

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/points"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/compiler/text"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A site whose views may be stale is kept in the first of these ways that will do.
//
//  1. If they are used only in the site's own statement, the statement holds the operand.
//  2. If those of one run are done with before the next, one Keep holds the owner.
//  3. If they last longer only in variables, each variable has a Keep of its own.
//  4. If they are only ever added to, a Keep gathers all their owners.

// A keeper is one attempt to plan a function.
type keeper struct {
	*judgement
	*Plan
	courses  map[*site]*course
	reported map[*site]bool
	// releases has the instructions at which an owner may die because it was kept.
	releases []*flow.Instr
	// again is set if a closure has been made to hold an owner, which changes the ranges.
	again bool
	// byVariable has the sites that are kept in the third way.
	byVariable []*site
}

func (j *judgement) keepAll() *keeper {
	k := &keeper{judgement: j, Plan: newPlan(), courses: map[*site]*course{}, reported: map[*site]bool{}}
	if len(j.sites) == 0 {
		return k
	}
	sites := k.unproved()
	findUses(j.graph.Root, sites, j.sitesReached, j.sitesOf)
	for _, s := range sites {
		s.findRange(j.Func, j.overwritten)
		k.decide(s)
	}
	k.keepVariables()
	for _, at := range k.releases {
		k.Releases = append(k.Releases, at.Pos)
	}
	return k
}

func (k *keeper) decide(s *site) {
	take, canTake := k.takeFor(s)
	var lent *flow.Holder
	if canTake && take.From == Operand {
		lent = s.at.Call.Operands[take.Index].Lent
	}
	c := k.timeline.run(s, k.birth(s), lent, nil)
	if k.courses[s] = c; k.analysis == nil {
		return
	}
	if c.lost != nil && !s.reported && !k.holdReturned(s, c) {
		k.warnLost(s, c)
	}
	switch {
	case c.stale == nil && s.holding == nil:
	case c.beyond == nil && s.holding == nil:
		k.Borrows[callExpr(s.at)] |= 1 << take.Index
	case canTake && !c.overlaps:
		k.keep(s, c, take)
	case s.holding == nil && k.canKeepVariables(s, c) && k.keepUntilAssigned(s, take, canTake, lent):
		k.byVariable = append(k.byVariable, s)
	case s.holding == nil && canTake && (!c.diesInLoop || k.onlyGrows(s)):
		take.Keep.Many = true
		k.keep(s, c, take)
	case !s.reported:
		k.warnStale(s, c)
	}
}

// holdReturned makes the closures that are returned with the views of s hold their
// owner, and reports whether nothing else is returned with them.
func (k *keeper) holdReturned(s *site, c *course) bool {
	var closures []*points.Node
	ok := true
	for _, r := range c.lost.Args {
		k.sitesReached(k.graph.Root.Regs[r], func(other *site, n *points.Node) {
			if other == s {
				closures, ok = append(closures, n), ok && n != nil && k.mayHold(n, s)
			}
		})
	}
	if ok {
		s.holding, k.again = append(s.holding, closures...), len(closures) > 0
		for _, n := range closures {
			k.why[n] = "is returned"
		}
	}
	return ok
}

// keep plans the Keep of a take.
func (k *keeper) keep(s *site, c *course, take Take) {
	keep := take.Keep
	keep.View, keep.Name, keep.Late = k.viewName(s), k.variableName(s), c.late
	if keep.Why = "a closure outlasts it"; c.killer != nil {
		keep.Why = "it may be freed " + k.describeKiller(c.killer)
	}
	k.Keeps[k.Syntax] = append(k.Keeps[k.Syntax], keep)
	if e := callExpr(s.at); e != nil {
		k.Takes[e] = append(k.Takes[e], take)
	} else {
		bound := flow.Point{Node: s.at.Syntax, Side: flow.Bound}
		k.Sets[bound] = append(k.Sets[bound], take)
	}
	for r := range s.carriers {
		if v := cmp.Or(k.Regs[r].Var, k.Regs[r].Address); v != nil {
			k.Carriers[v] = true
		}
	}
	mayDie := func(at *flow.Instr) {
		if st, ok := c.before[at]; ok && st.isEmpty() {
			k.releases = append(k.releases, at)
		}
	}
	for _, at := range slices.Concat(c.early, c.ends) {
		if at.Point.Side == flow.Leaving && keep.Late || at.Point.Side == flow.Operands && !k.mayTell(at) {
			continue
		}
		k.Drops[at.Point] = append(k.Drops[at.Point], keep)
		mayDie(at)
	}
	if !keep.Many {
		mayDie(s.at)
	}
	for _, at := range k.Instrs {
		if at.Op == flow.Defers && keep.Late && s.uses[at] != nil {
			mayDie(at)
		}
	}
	for _, n := range s.holding {
		key := closureSyntax(n)
		if k.Holds[key] == nil {
			k.Holds[key] = &Hold{Once: n.At.Op == flow.Invoke, Why: k.why[n]}
		}
		if !slices.Contains(k.Holds[key].Keeps, keep) {
			k.Holds[key].Keeps = append(k.Holds[key].Keeps, keep)
		}
	}
}

// mayTell reports whether a program could tell a drop at the mark of some operands
// from one at the end of their statement.
func (k *keeper) mayTell(mark *flow.Instr) bool {
	next := k.Instrs[mark.ID+1]
	return next.Op != flow.Invoke || k.callNoise(next) != quiet && k.isOursToCall(next)
}

// takeFor returns how the twin can get hold of the owner of s.
func (k *keeper) takeFor(s *site) (Take, bool) {
	take := Take{Keep: new(Keep)}
	if s.at.Op == flow.Iterate {
		loop := s.at.Syntax.(*ast.RangeStmt)
		id, _ := []ast.Expr{loop.Key, loop.Value}[s.index].(*ast.Ident)
		if id == nil || id.Name == "_" || s.path != "" {
			return take, false
		}
		take.From = InsideVar
		take.Var, _ = k.Decl.Info.ObjectOf(id).(*types.Var)
		return take, take.Var != nil && k.byAddress(&take, s, take.Var.Type(), s.at.Dst[s.index])
	}
	if callExpr(s.at) == nil || s.at.Call.Mode != flow.Now || s.isEnclosed() {
		return take, false
	}
	call := s.at.Call
	owns := func(from Origin, i int, t types.Type) bool {
		take.From, take.Index, take.Keep.Type = from, i, t
		return k.Decl.Types.Counted(t) && !k.moveOnly(t) && (ownership.IsHandle(t) || k.canName(t))
	}
	embedded, accessible := k.embedding(callExpr(s.at))
	named := func(i int) bool { return call.Operands[i].Expr != nil && (i > 0 || accessible) }
	if i := k.viewedOperand(s); i >= 0 && named(i) && owns(Operand, i, call.Operands[i].Type) {
		return take, true
	}
	if h := k.promised(s); h.known {
		for i, op := range call.Operands {
			if h.operands&(1<<i) != 0 && named(i) && owns(Operand, i, op.Type) {
				return take, true
			}
		}
		for i, owned := range call.Owned {
			if h.results&(1<<i) != 0 && owned != nil && owns(Result, i, call.Sig.Results().At(i).Type()) {
				return take, true
			}
		}
		if i := h.base - 1; i >= 0 && named(i) && (i > 0 || !embedded) && ownership.IsPointer(call.Operands[i].Type) {
			t := program.Deref(call.Operands[i].Type)
			if fields, ok := k.fieldsOf(h.path, t); ok && owns(Pointee, i, typeAt(t, fields)) {
				take.Fields = fields
				return take, true
			}
		}
	}
	if s.index < 0 {
		return take, false
	}
	t := call.Sig.Results().At(s.index).Type()
	fields, ok := k.fieldsOf(s.path, t)
	take.From, take.Index, take.Fields, take.Keep.Type = InsideResult, s.index, fields, nil
	return take, ok && k.byAddress(&take, s, typeAt(t, fields), s.at.Dst[s.index])
}

// embedding reports whether the method that e calls is that of an embedded field, and
// whether the function can name the way to it.
func (k *keeper) embedding(e *ast.CallExpr) (embedded, accessible bool) {
	s := k.Decl.Info.Selections[k.callOf(e).Method]
	if s == nil || k.Decl.Types.IsForeign(s.Recv()) {
		return false, true
	}
	t := s.Recv()
	for _, i := range s.Index()[:len(s.Index())-1] {
		f := ownership.Core(program.Deref(t)).(*types.Struct).Field(i)
		if t = f.Type(); !f.Exported() && f.Pkg() != k.Decl.Pkg {
			return true, false
		}
	}
	return len(s.Index()) > 1, true
}

// canName reports whether a variable of type t can be declared at the top of the function.
func (k *keeper) canName(t types.Type) bool {
	top := k.Syntax.Pos()
	if _, isVar := k.Syntax.(*ast.ValueSpec); !isVar {
		top = program.FuncBody(k.Syntax).Lbrace + 1
	}
	if k.writers[k.file] == nil {
		k.writers[k.file] = text.NewWriter(k.file)
	}
	return k.writers[k.file].TypeName(t, top) != nil
}

// fieldsOf returns the fields on a path in a t, if the function can name them.
func (k *keeper) fieldsOf(path flow.Path, t types.Type) ([]*types.Var, bool) {
	fields, ok := path.Fields(t)
	return fields, ok && !slices.ContainsFunc(fields, func(f *types.Var) bool {
		return f.Name() == "_" || !f.Exported() && f.Pkg() != k.Decl.Pkg
	})
}

// byAddress reports whether the runtime can find the owner of s from the value, of
// type t, at the site's path in r. It sets take.Whole.
func (k *keeper) byAddress(take *Take, s *site, t types.Type, r flow.Reg) bool {
	if !s.flat || !isFlat(t) {
		return false
	}
	if !slices.ContainsFunc(s.nodes, func(n *points.Node) bool { return !isOffHeap(n) }) {
		return true
	}
	// Of an object on the Go heap, only the start leads back to it.
	take.Whole = true
	return ownership.IsPointer(t) && !slices.ContainsFunc(k.graph.Root.Regs[r].Pointers(), func(p points.Pointer) bool {
		payload := payloadOf(p.Node)
		return p.Path.Overlaps(s.path) && (p.Offset != "" || payload == nil || !program.Fits(payload, program.Deref(t)))
	})
}

// isFlat reports whether a value of type t is one pointer, with perhaps a length.
func isFlat(t types.Type) bool {
	switch u := t.Underlying().(type) {
	case *types.Pointer, *types.Slice:
		return true
	case *types.Basic:
		return u.Info()&types.IsString != 0
	}
	return false
}

// payloadOf returns the T of a view that Ref[T].Get gives, or nil.
func payloadOf(n *points.Node) types.Type {
	if n.Kind != points.View || !ownership.InRuntime(n.Func) || ownership.FuncName(n.Func) != "Ref.Get" || n.Operand == nil {
		return nil
	}
	if args := flow.ReceiverArgs(n.Operand); len(args) == 1 {
		return n.In.Resolve(args[0])
	}
	return nil
}

// isOffHeap reports whether any address in the view n leads back to its object.
func isOffHeap(n *points.Node) bool {
	if t := payloadOf(n); t != nil {
		return !flow.HasPointers(t)
	}
	return n.Kind == points.View && ownership.InRuntime(n.Func) && isFlat(n.Func.Signature().Results().At(0).Type()) && n.Func.Name() != "Get"
}

// canKeepVariables reports whether, from one statement to another, only variables
// have the views of s, and the owner can be found from each.
func (k *keeper) canKeepVariables(s *site, c *course) bool {
	if c.late || s.isMemory() {
		return false
	}
	whole := *s
	whole.path = ""
	for at := range c.before {
		for _, r := range s.live[at] {
			v := k.Regs[r].Var
			if isFirm(at) && at.Point.Side != flow.Leaving && (v == nil || k.isBehind(s, r) || !k.byAddress(new(Take), &whole, v.Type(), r)) {
				return false
			}
		}
	}
	return true
}

// isBehind reports whether r may point to memory that holds the views of s.
func (k *keeper) isBehind(s *site, r flow.Reg) bool {
	return slices.ContainsFunc(k.graph.Root.Regs[r].Pointers(), func(p points.Pointer) bool {
		return p.Node.Kind != points.View && k.leadsTo(points.CellOf(p), s, nil)
	})
}

// keepUntilAssigned keeps the owner of s from the site to the end of its statement,
// where variables take over, and reports whether it could.
func (k *keeper) keepUntilAssigned(s *site, take Take, canTake bool, lent *flow.Holder) bool {
	switch c := k.timeline.run(s, k.birth(s), lent, isFirm); {
	case c.stale == nil:
	case c.beyond == nil:
		k.Borrows[callExpr(s.at)] |= 1 << take.Index
	case canTake && !c.overlaps:
		k.keep(s, c, take)
	default:
		return false
	}
	return true
}

// keepVariables gives a Keep to each variable that has the views of k.byVariable.
func (k *keeper) keepVariables() {
	liveAt := func(v *types.Var, at *flow.Instr) (flow.Reg, *site) {
		for _, s := range k.byVariable {
			if i := slices.IndexFunc(s.live[at], func(r flow.Reg) bool { return k.Regs[r].Var == v }); i >= 0 {
				return s.live[at][i], s
			}
		}
		return 0, nil
	}
	keeps := map[*types.Var]*Keep{}
	for _, def := range k.Instrs {
		if len(k.byVariable) == 0 || def.Op != flow.Move || k.Regs[def.Dst[0]].Var == nil {
			continue
		}
		v, mark := k.Regs[def.Dst[0]].Var, def
		for !isFirm(mark) && len(mark.Next()) == 1 {
			mark = mark.Next()[0]
		}
		r, s := liveAt(v, mark)
		if r != def.Dst[0] || !isFirm(mark) || mark.Point.Side == flow.Leaving {
			continue
		}
		if keeps[v] == nil {
			keeps[v] = &Keep{View: v.Name(), Name: v.Name(), Why: "it may be freed " + k.describeKiller(k.courses[s].killer)}
			k.Keeps[k.Syntax] = append(k.Keeps[k.Syntax], keeps[v])
		}
		take := Take{Keep: keeps[v], From: InsideVar, Var: v}
		for _, s := range k.byVariable {
			take.Whole = take.Whole || s.carriers[r] && slices.ContainsFunc(s.nodes, func(n *points.Node) bool { return !isOffHeap(n) })
		}
		k.Sets[mark.Point], k.releases = append(k.Sets[mark.Point], take), append(k.releases, mark)

		seen := map[*flow.Instr]bool{}
		for stack := slices.Clone(mark.Next()); len(stack) > 0; {
			at := stack[len(stack)-1]
			if stack = stack[:len(stack)-1]; seen[at] {
				continue
			}
			seen[at] = true
			if r, _ := liveAt(v, at); !isFirm(at) || r != 0 && at.Point.Side != flow.Leaving {
				stack = append(stack, at.Next()...)
			} else if !slices.Contains(k.Drops[at.Point], keeps[v]) {
				k.Drops[at.Point], k.releases = append(k.Drops[at.Point], keeps[v]), append(k.releases, at)
			}
		}
	}
}

// onlyGrows reports whether whatever has the views of s still has them all when its
// range ends. Otherwise a Keep that gathers their owners could grow without bound.
func (k *keeper) onlyGrows(s *site) bool {
	for _, in := range k.graph.Instances {
		for _, at := range in.Func.Instrs {
			if at.Op != flow.Store || at.Weak || at.Args[1] == 0 {
				continue
			}
			replaced := false
			for _, p := range in.Regs[at.Args[1]].Pointers() {
				replaced = replaced || p.IsView() && slices.Contains(s.nodes, p.Node)
			}
			if replaced && slices.ContainsFunc(in.Regs[at.Args[0]].Pointers(), func(p points.Pointer) bool { return k.outlastsTurn(p.Node, s) }) {
				return false
			}
		}
	}
	// A variable that has them itself, and not in memory, has only the last few.
	for _, r := range s.live[s.at] {
		if slices.ContainsFunc(k.graph.Root.Regs[r].Pointers(), func(p points.Pointer) bool { return slices.Contains(s.nodes, p.Node) }) {
			return false
		}
	}
	return !k.shrinks()
}

// outlastsTurn reports whether the memory n may have been made before an earlier run of s.
func (k *keeper) outlastsTurn(n *points.Node, s *site) bool {
	return n.In == nil || n.In.Top(n.At) != s.at && pathExists(s.at, s.at, n.In.Top(n.At)) && !k.isConditional(n.In.Top(n.At), s)
}

// isConditional reports whether at runs in the same loop as s, though not at every turn.
func (k *keeper) isConditional(at *flow.Instr, s *site) bool {
	return pathExists(s.at, at, nil) && pathExists(at, s.at, nil)
}

// shrinks reports whether the function may take pointers out of a slice or map.
func (k *keeper) shrinks() (found bool) {
	holdsPointers := func(e ast.Expr) bool {
		t := k.Decl.Info.TypeOf(e)
		_, isMap := ownership.Core(t).(*types.Map)
		return isMap || flow.HasPointers(program.ElemType(t))
	}
	ast.Inspect(k.Syntax, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.SliceExpr:
			found = found || holdsPointers(n.X)
		case *ast.CallExpr:
			call := k.callOf(n)
			found = found || (call.Builtin == "clear" || call.Builtin == "delete" || call.Is("slices.Delete", "slices.DeleteFunc")) && holdsPointers(n.Args[0])
		case *ast.UnaryExpr:
			found = found || n.Op == token.ARROW && holdsPointers(n.X)
		}
		return !found
	})
	return found
}

// typeAt returns the type of the part of a t that fields lead to.
func typeAt(t types.Type, fields []*types.Var) types.Type {
	if len(fields) > 0 {
		return fields[len(fields)-1].Type()
	}
	return t
}

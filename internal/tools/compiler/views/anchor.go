package views

import (
	"go/ast"
	"go/types"
	"maps"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// An anchors is a set of those that are sure to hold an object, or all the objects of
// a counted value. It is never changed in place.
type anchors struct {
	holders []*flow.Holder
	flags   anchorFlags
}

type anchorFlags uint8

const (
	// inMemory is a field or element. It lasts until there is noise.
	inMemory anchorFlags = 1 << iota
	// someone may be any variable too, so it lasts until anything at all is freed.
	someone
	// leaf is no anchor. It says that to free the object would free nothing else.
	leaf
	// forever is for the zero value, which needs no holder.
	forever
)

// A noise is how much an instruction may free.
type noise uint8

const (
	quiet noise = iota
	faint       // a leaf
	loud
)

func (a anchors) isEmpty() bool { return len(a.holders) == 0 && a.flags&^leaf == 0 }

func (a anchors) has(h *flow.Holder) bool { return slices.Contains(a.holders, h) }

func (a anchors) with(h *flow.Holder) anchors {
	if h != nil && !a.has(h) {
		a.holders = append(slices.Clip(a.holders), h)
	}
	return a
}

func (a anchors) union(b anchors) anchors {
	for _, h := range b.holders {
		a = a.with(h)
	}
	a.flags |= b.flags
	return a
}

func (a anchors) without(gone func(*flow.Holder) bool) anchors {
	if slices.ContainsFunc(a.holders, gone) {
		a.holders = slices.DeleteFunc(slices.Clone(a.holders), gone)
	}
	return a
}

// meet returns what is sure where a way on which a holds joins one on which b does.
// Repeated meets into a come to rest: a ceases to be forever once, its holders only
// go, and its flags only come while it has a caller, and only go after that.
func (a anchors) meet(b anchors) anchors {
	switch {
	case b.flags&forever != 0:
		return a
	case a.flags&forever != 0:
		return b
	}
	a.flags = (a.flags | a.implied()) & (b.flags | b.implied()) & (a.flags | b.flags)
	return a.without(func(h *flow.Holder) bool { return !b.has(h) })
}

// implied returns the flags that a has no need of, since a caller outlasts any place.
func (a anchors) implied() anchorFlags {
	if slices.ContainsFunc(a.holders, func(h *flow.Holder) bool { return h.Kind == flow.Caller }) {
		return inMemory | someone
	}
	return 0
}

func (a anchors) equal(b anchors) bool { return a.flags == b.flags && len(a.holders) == len(b.holders) }

// A change is what one instruction does to every set of anchors, in this order.
type change struct {
	// The sets that have any of from gain to, or else a place in memory.
	from []*flow.Holder
	to   *flow.Holder
	// gone reports whether a holder lets go. It may be nil.
	gone  func(*flow.Holder) bool
	noise noise
	// repins is set if memory may cease to be pinned, and unlinks if it may be put out of
	// the reach of what is.
	repins, unlinks bool
}

func (c change) apply(a anchors) anchors {
	gains := slices.ContainsFunc(c.from, a.has)
	if c.gone != nil {
		a = a.without(c.gone)
	}
	if gains && c.to == nil {
		a.flags |= inMemory
	} else if gains {
		a = a.with(c.to)
	}
	if c.noise == loud || c.repins {
		a.flags &= forever
	} else if c.noise == faint {
		a.flags &^= someone
	}
	return a
}

// facts says who else holds what each holder does. Where it says nothing, the holder
// may be the last.
type facts map[*flow.Holder]anchors

// of returns who holds a value.
func (f facts) of(src flow.Source) anchors {
	switch {
	case src.Holder != nil:
		return f[src.Holder].with(src.Holder)
	case src.InMemory:
		return anchors{flags: inMemory}
	}
	all := anchors{flags: forever}
	for _, part := range src.Parts {
		all = all.meet(f.of(part))
	}
	return all
}

// wholes returns the holders whose every reference a value has.
func wholes(src flow.Source) (list []*flow.Holder) {
	if src.Path != "" {
		return nil
	}
	if src.Holder != nil {
		return []*flow.Holder{src.Holder}
	}
	for _, part := range src.Parts {
		list = append(list, wholes(part)...)
	}
	return list
}

func (f facts) set(h *flow.Holder, a anchors) {
	if a = a.without(func(g *flow.Holder) bool { return g == h }); len(a.holders) == 0 && a.flags == 0 {
		delete(f, h)
	} else {
		f[h] = a
	}
}

func (f facts) apply(c change) {
	if c.gone != nil || c.noise != quiet || c.from != nil || c.repins {
		for h, a := range f {
			f.set(h, c.apply(a))
		}
	}
	for _, h := range c.from {
		if a := c.apply(anchors{holders: []*flow.Holder{h}}); h != c.to {
			f.set(h, f[h].union(a))
		}
	}
}

// release returns the noise of h's letting go.
func (f facts) release(h *flow.Holder) noise {
	switch a := f[h]; {
	case !a.isEmpty():
		return quiet
	case a.flags&leaf != 0:
		return faint
	}
	return loud
}

// A timeline is what each instruction of a function does to anchors.
type timeline struct {
	changes []change // by ID
	// operands has the anchors of each operand of a call, once that has returned.
	operands map[*flow.Instr][]anchors
	// returned has those of each counted result.
	returned map[*flow.Instr][]anchors
}

// follow finds the timeline of j's function, in which the given instructions are noise too.
func (j *judgement) follow(releases map[*flow.Instr]bool) *timeline {
	f := j.Func
	t := &timeline{changes: make([]change, len(f.Instrs)), operands: map[*flow.Instr][]anchors{}, returned: map[*flow.Instr][]anchors{}}
	entry := make([]facts, len(f.Blocks))
	entry[0] = facts{}
	stale := map[int]bool{0: true}
	for len(stale) > 0 {
		for _, block := range f.Blocks {
			if !stale[block.Index] {
				continue
			}
			delete(stale, block.Index)
			state := maps.Clone(entry[block.Index])
			for _, in := range block.Instrs {
				t.changes[in.ID] = j.step(t, state, in, releases[in])
			}
			for _, succ := range block.Succs {
				if entry[succ.Index] == nil {
					entry[succ.Index], stale[succ.Index] = maps.Clone(state), true
				} else if entry[succ.Index].meet(state) {
					stale[succ.Index] = true
				}
			}
		}
	}
	return t
}

// meet keeps in f only what other says too, and reports whether that changed it.
func (f facts) meet(other facts) (changed bool) {
	for h, a := range f {
		if b := a.meet(other[h]); !a.equal(b) {
			f.set(h, b)
			changed = true
		}
	}
	return changed
}

// step applies an instruction to f.
func (j *judgement) step(t *timeline, f facts, in *flow.Instr, releases bool) (c change) {
	h := in.Holder
	isHolder := func(g *flow.Holder) bool { return g == h }
	switch in.Op {
	case flow.Own:
		return j.own(f, in)
	case flow.Drop:
		c.gone, c.noise = isHolder, f.release(h)
		if h.Kind == flow.Turn {
			c.noise = j.iteratorNoise(h)
		}
	case flow.DropAll:
		c.gone, c.noise = func(g *flow.Holder) bool { return g.Depth >= in.Depth }, loud
	case flow.Noise:
		c.gone, c.noise = j.isMoveOnly, loud
	case flow.Iterate:
		c.gone, c.noise = isHolder, j.iteratorNoise(h)
	case flow.Defers:
		c.noise = j.deferredNoise()
	case flow.Invoke:
		c = j.call(in)
	case flow.Return:
		if c.repins = j.loose; c.repins {
			f.apply(c)
		}
		t.returned[in] = nil
		for _, result := range j.Results {
			t.returned[in] = append(t.returned[in], f[result])
		}
	}
	if releases {
		c.noise = loud
	}
	c.repins, c.unlinks = c.repins || j.repins[in], j.unlinks(in)
	f.apply(c)
	switch in.Op {
	case flow.Drop:
		delete(f, h)
	case flow.DropAll:
		maps.DeleteFunc(f, func(g *flow.Holder, _ anchors) bool { return c.gone(g) })
	case flow.Invoke:
		operands := make([]anchors, len(in.Call.Operands))
		for i, op := range in.Call.Operands {
			if j.Decl.Types.Counted(op.Type) {
				operands[i] = c.apply(f.of(op.Source))
			}
		}
		t.operands[in] = operands
		for i, owned := range in.Call.Owned {
			if owned != nil {
				f.set(owned, j.resultAnchors(in, i, operands))
			}
		}
	}
	return c
}

func (j *judgement) own(f facts, in *flow.Instr) (c change) {
	h, value, old := in.Holder, f.of(in.Source), f[in.Holder]
	if h.Kind != flow.Possible && (h.Kind != flow.Result || !j.lends()) {
		c.from, c.to = wholes(in.Source), h
	}
	c.gone = func(g *flow.Holder) bool { return g == h || slices.Contains(c.from, g) && j.isMoveOnly(g) }
	if !in.Declared {
		c.noise = f.release(h)
	}
	f.apply(c)
	if value = c.apply(value); in.Path != "" {
		value = value.meet(c.apply(old))
	}
	f.set(h, value)
	return c
}

// isMoveOnly reports whether h may hand on its value, having no way to share it.
func (j *judgement) isMoveOnly(h *flow.Holder) bool {
	return h.Var != nil && h.Kind == flow.Local && j.moveOnly(h.Var.Type())
}

func (j *judgement) moveOnly(t types.Type) bool {
	return j.analysis != nil && j.analysis.MoveOnly(t) != nil
}

// lends reports whether the function lends its results.
func (j *judgement) lends() bool {
	return j.Syntax == j.Decl.Syntax && j.Decl.Contract.Result(0).Mode == ownership.Borrowed || j.analysis != nil && j.analysis.LiteralLends(j.Syntax)
}

func (j *judgement) call(in *flow.Instr) (c change) {
	if in.Call.Mode != flow.Deferred {
		c.noise = j.callNoise(in)
	}
	fn := in.Call.Func
	if fn == nil || fn == flow.Inside {
		return c
	}
	var given []*flow.Holder
	stores := ownership.InRuntime(fn) && slices.Contains([]string{"New", "Array.Append"}, ownership.FuncName(fn))
	for i, op := range in.Call.Operands {
		if stores && j.Model(fn).Stores&(1<<i) != 0 {
			c.from = append(c.from, wholes(op.Source)...)
		}
		if j.moveOnly(op.Type) && j.ContractOf(fn).Consumed(i) {
			given = append(given, wholes(op.Source)...)
		}
	}
	if given != nil {
		c.gone = func(h *flow.Holder) bool { return slices.Contains(given, h) }
	}
	return c
}

var leafMakers = []string{"NewBytes", "TryNewBytes", "CopyBytes", "NewString", "TryNewString", "NewInt", "NewUint", "NewFloat", "NewDate"}

// resultAnchors returns who else holds the counted result i of a call.
func (j *judgement) resultAnchors(in *flow.Instr, i int, operands []anchors) anchors {
	fn := in.Call.Func
	if fn == nil {
		return anchors{}
	}
	switch r, name := j.ContractOf(fn).Result(i), ownership.FuncName(fn); {
	case (r.Mode == ownership.Alias || r.Mode == ownership.Borrowed) && 0 <= r.From && r.From < len(operands) &&
		j.Decl.Types.Counted(in.Call.Operands[r.From].Type):
		return operands[r.From]
	case r.Mode == ownership.Borrowed:
		return anchors{flags: someone}
	case ownership.InRuntime(fn) && slices.Contains(leafMakers, name):
		return anchors{flags: leaf}
	case ownership.InRuntime(fn) && (name == "Array.At" || name == "Map.Get" || name == "Lookup"):
		return anchors{flags: inMemory}
	}
	if s := j.calleeSummary(in); s != nil {
		return s.results[i].anchors(in, operands, nil)
	}
	return anchors{}
}

// anchors returns what h means to the call in. The results count only if given.
func (h held) anchors(in *flow.Instr, operands []anchors, results []*flow.Holder) (a anchors) {
	if !h.known {
		return anchors{flags: forever}
	}
	if h.inMemory {
		a.flags = someone
	}
	for i := range operands {
		if h.operands&(1<<i) != 0 {
			a = a.union(operands[i])
		}
	}
	for i, result := range results {
		if h.results&(1<<i) != 0 {
			a = a.with(result)
		}
	}
	a.flags &^= leaf
	return a
}

// callOf returns the call that e is, if it is one.
func (j *judgement) callOf(e ast.Expr) (call ownership.Call) {
	if e, ok := ast.Unparen(e).(*ast.CallExpr); ok {
		call, _ = ownership.ParseCall(j.Decl.Info, e)
	}
	return call
}

func (j *judgement) iteratorNoise(turn *flow.Holder) noise {
	call := j.callOf(turn.Expr)
	if program.IsRuntime(call, "Array.All", "Map.All") ||
		call.Func != nil && call.Func.Pkg() != nil && slices.Contains([]string{"bytes", "maps", "slices", "strings"}, call.Func.Pkg().Path()) &&
			!takesCode(call.Sig) {
		return quiet
	}
	return loud
}

package views

import (
	"go/ast"
	"go/token"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/check"
	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/points"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A judgement is the state of judging one function.
type judgement struct {
	world
	*flow.Func
	// analysis is nil unless the function is ARC source. Otherwise only the summary counts.
	analysis *check.Analysis
	graph    *points.Graph
	timeline *timeline

	sites   []*site
	sitesOf map[*points.Node][]*site
	reaches map[*points.Cell]*reach
	// unexpected has the instructions of callees that give them views which they do not
	// answer for, and surprises has the function's own that those run under.
	unexpected map[*points.Instance][]*flow.Instr
	surprises  map[*flow.Instr]bool
	// why says where each closure that holds an owner goes.
	why map[*points.Node]string

	overwrites map[*flow.Instr][]points.Pointer
	callees    map[*flow.Instr]*points.Instance
	noises     map[*flow.Instr]noise
	deferred   []*flow.Instr // see noisyDefer

	summary summary
	plan    *Plan
	// warnings are those that do not depend on what is kept.
	warnings []ownership.Problem
	escapes  []Escape
	ofCounts []token.Pos // see Plan

	pins Pins
	// repins has the instructions at which memory may cease to be pinned.
	repins map[*flow.Instr]bool
	// loose is set if memory that it has pinned may be out of its caller's reach.
	// If leans is set, it borrows from the collector's memory by way of its parameters.
	loose, leans bool
}

func (a *Analyzer) newJudgement(f *flow.Func) *judgement {
	d := a.origins[f.Decl]
	j := &judgement{
		world: world{a, d.File}, Func: f, summary: newSummary(f), plan: newPlan(),
		sitesOf: map[*points.Node][]*site{}, reaches: map[*points.Cell]*reach{},
		unexpected: map[*points.Instance][]*flow.Instr{}, surprises: map[*flow.Instr]bool{},
		why: map[*points.Node]string{}, overwrites: map[*flow.Instr][]points.Pointer{}, noises: map[*flow.Instr]noise{},
	}
	if d.ARC {
		j.analysis = a.Analyze(d)
	}
	return j
}

// maxKeepRounds bounds how often keeping one view can make another need keeping.
// After that, every statement is taken to be noise.
const maxKeepRounds = 6

func (a *Analyzer) judge(f *flow.Func) *judgement {
	j := a.newJudgement(f)
	j.graph = points.Solve(j.world, f)
	j.findPins()
	j.timeline = j.follow(nil)
	j.findUnexpected()
	j.findSites()
	j.checkSinks()
	j.checkCallees()

	releases := map[*flow.Instr]bool{}
	for round := 1; ; round++ {
		k := j.keepAll()
		before := len(releases)
		for _, at := range k.releases {
			releases[at] = true
		}
		for _, at := range f.Instrs {
			if round == maxKeepRounds && (at.Op == flow.Mark || at.Op == flow.Defers) {
				releases[at] = true
			}
		}
		if len(releases) == before && !k.again {
			j.plan = k.Plan
			j.summarise(k)
			break
		}
		j.timeline = j.follow(releases)
	}
	j.checkReallocations()
	j.checkTemplates()
	j.checkLentResults()
	j.checkInstances()
	j.checkLocks()
	j.plan.OfCounts = j.ofCounts
	j.plan.Warnings, j.plan.Escapes, j.plan.Pins = append(j.plan.Warnings, j.warnings...), j.escapes, j.pins
	j.planEncloses()
	if j.analysis != nil {
		j.planCopies()
	}
	return j
}

// summarise fills in what callers need to know.
func (j *judgement) summarise(k *keeper) {
	sum := &j.summary
	sum.noisy = slices.ContainsFunc(j.timeline.changes, func(c change) bool { return c.noise != quiet })
	sum.unlinks = slices.ContainsFunc(j.timeline.changes, func(c change) bool { return c.unlinks })
	for _, ret := range j.Returns {
		for i, a := range j.timeline.returned[ret] {
			if j.Results[i] != nil && a.flags&forever == 0 {
				sum.results[i] = sum.results[i].meet(heldBy(a, a.flags&^leaf != 0))
			}
		}
		for _, r := range ret.Args {
			j.graph.Root.Regs[r].Reach(func(p points.Pointer) bool {
				sum.gives = sum.gives || len(p.Node.Targets) > 0
				return true
			})
		}
	}
	for _, s := range j.sites {
		c := k.courses[s]
		if c == nil || len(c.returns) == 0 && !s.lent || s.isEnclosed() {
			continue
		}
		if j.analysis == nil || !s.reported && !k.reported[s] {
			sum.gives, sum.active[s.at] = true, true
		}
		for _, ret := range c.returns {
			a := j.timeline.advance(c.before[ret], ret, nil).anchors
			h := heldBy(a, true)
			if a.flags&inMemory != 0 || a.flags&someone != 0 {
				h.base, h.path = j.placeOf(s)
			}
			sum.collected = sum.collected || h.operands == 0 && h.results == 0 && (len(j.Free) > 0 || len(j.pins.Of) > 0 || j.leans)
			for i, r := range ret.Args {
				if s.carriers[r] {
					sum.views[i] = sum.views[i].meet(h)
				}
			}
		}
	}
}

func heldBy(a anchors, inMemory bool) held {
	h := held{known: true, inMemory: inMemory}
	for _, holder := range a.holders {
		switch {
		case holder.Index >= 32:
		case holder.Kind == flow.Caller:
			h.operands |= 1 << holder.Index
		case holder.Kind == flow.Result:
			h.results |= 1 << holder.Index
		}
	}
	return h
}

// placeOf returns the operand, counted from 1, that points to the owner of s, and
// the path to it; or else zero.
func (j *judgement) placeOf(s *site) (int, flow.Path) {
	var src flow.Source
	if i := j.viewedOperand(s); i >= 0 {
		src = s.at.Call.Operands[i].Source
	} else if h := j.promised(s); h.known {
		for i, op := range s.at.Call.Operands {
			if h.operands&(1<<i) != 0 {
				src = op.Source
			} else if h.base == i+1 {
				src.Base, src.Path = op.Source.Base, op.Source.Path.Join(h.path)
			}
		}
	}
	if i := slices.Index(ownership.Operands(j.Sig), src.Base); i >= 0 {
		return i + 1, src.Path
	}
	return 0, ""
}

// siteCallee returns the summary of the function that returns the views of s, or nil.
func (j *judgement) siteCallee(s *site) *summary {
	if s.at.Op != flow.Invoke {
		return nil
	}
	return j.calleeSummary(s.at)
}

// checkLentResults reports an //arc:borrowed function whose result may be dead
// before its caller can retain it.
func (j *judgement) checkLentResults() {
	if !j.lends() {
		return
	}
	for _, ret := range j.Returns {
		for i, a := range j.timeline.returned[ret] {
			if j.Results[i] != nil && a.isEmpty() {
				j.warnLentResult(ret, i)
			}
		}
	}
}

// checkInstances reports a generic callee that is right only for plain types, if it
// is given another.
func (j *judgement) checkInstances() {
	for _, in := range j.Instrs {
		if in.Call == nil || in.Call.Func == nil || !slices.ContainsFunc(in.Call.TypeArgs, j.Decl.Types.Counted) {
			continue
		}
		if callee := j.summaryFor(points.Target{Func: in.Call.Func}); callee != nil && callee.ifCounted != "" {
			counted := in.Call.TypeArgs[slices.IndexFunc(in.Call.TypeArgs, j.Decl.Types.Counted)]
			j.warnIfCounted(counted, in.Syntax.Pos(), "%s is given the counted type %s, and then %s", in.Call.Func.Name(), j.file.TypeString(counted), callee.ifCounted)
		}
	}
}

// callExpr returns the call that an instruction is, or nil.
func callExpr(at *flow.Instr) *ast.CallExpr {
	e, _ := at.Syntax.(*ast.CallExpr)
	if at.Op != flow.Invoke || at.Call.Func == flow.Inside {
		return nil
	}
	return e
}

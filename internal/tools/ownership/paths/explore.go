package paths

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

const (
	// A unit of work is the copying of one object. workPerByte and baseWork bound
	// that on a function by the size of its source, and maxWork whatever that is.
	workPerExpr = 2
	workPerByte = 100
	baseWork    = 200_000
	maxWork     = 2_000_000
	// Beyond crowded states at one point, what is balanced is forgotten. Beyond
	// maxStates the function is skipped.
	crowded   = 24
	maxStates = 600
	// maxLineage bounds the chain of an object's owners, and maxCount its count,
	// so that loops converge.
	maxLineage = 6
	maxCount   = 4
	// maxDepth bounds the inlining of closures.
	maxDepth = 4
)

// An explorer explores one function.
type explorer struct {
	*analysis
	places
	*function
	layout *layout

	s       *state // that a statement is acting on
	choices *choices
	// discarded is the expression of the last expression statement.
	discarded ast.Expr
	// unchecked is the last call whose final result was assigned to _.
	unchecked ast.Expr
	frame     *frame
	work      int // that is left
	sites     map[siteKey]*site
	// stored holds the fields whose elements the function has assigned.
	stored  map[*types.Var]bool
	inlined map[*ast.FuncLit]bool
	// stepped is a call that advances a reader, if there is one.
	stepped   *Event
	retained  map[*types.Var]Event // see finding
	callbacks map[*types.Var]*callback
	// tooLarge is set once the function is given up.
	tooLarge bool

	exits   []exit
	changes []change
	faults  []Fault
	// arrivals counts the states that come to each return statement, and losses
	// those of them that lose an object of each site.
	arrivals map[ast.Node]int
	losses   map[loss]int
}

type siteKey struct {
	node  ast.Node
	kind  siteKind
	index int
}

type loss struct {
	site *site
	at   ast.Node
}

// A frame is the function explored, or a closure inlined in it.
type frame struct {
	outer   *frame
	depth   int
	node    ast.Node // the declaration or literal
	sig     *types.Signature
	targets []*target // innermost last
	gotos   map[string][]*state
	returns []*state // of an inlined closure
}

// choices is the record of the decisions made in one run of a statement. A
// statement acts on one state at a time, and is run again for each other way
// that it could go.
type choices struct {
	made []choice
	next int
}

type choice struct {
	taken, of int
	states    []*state // the outcomes of an inlined closure
}

// choose returns each number below n, in one run or another.
func (x *explorer) choose(n int) int { return x.decide(func() choice { return choice{of: n} }).taken }

func (x *explorer) decide(first func() choice) choice {
	c := x.choices
	if c.next == len(c.made) {
		made := first()
		c.made = append(c.made, made)
	}
	c.next++
	return c.made[c.next-1]
}

// advance prepares the next run, and reports whether there is one.
func (c *choices) advance() bool {
	for c.next = 0; len(c.made) > 0; c.made = c.made[:len(c.made)-1] {
		last := &c.made[len(c.made)-1]
		if last.taken++; last.taken < last.of {
			return true
		}
	}
	return false
}

// each applies act to a copy of each state, in every way that it can go, then
// settles what that lost at the event, and returns the merged states.
func (x *explorer) each(in []*state, at Event, act func()) []*state {
	defer func(s *state, c *choices) { x.s, x.choices = s, c }(x.s, x.choices)
	var out stateSet
	for _, s := range in {
		for c, more := new(choices), true; more; more = c.advance() {
			if x.work -= s.size(); x.work < 0 || len(out.list) > maxStates {
				x.tooLarge = true
			}
			if x.tooLarge {
				return nil
			}
			x.s, x.choices = s.clone(), c
			if act(); x.s.ended {
				continue
			}
			if len(in) > crowded {
				x.forgetBalanced()
			}
			x.collect(at)
			out.add(x.s)
		}
	}
	return out.list
}

// A stateSet holds states, and merges those with the same key.
type stateSet struct {
	list  []*state
	byKey map[string]*state
}

// add adds s, which the set may go on to change. It returns the state that now
// describes s, or nil if there already was one.
func (set *stateSet) add(s *state) *state {
	key := s.key()
	if old := set.byKey[key]; old != nil {
		if old.join(s) {
			return old
		}
		return nil
	}
	if set.byKey == nil {
		set.byKey = make(map[string]*state)
	}
	set.byKey[key], set.list = s, append(set.list, s)
	return s
}

// fresh adds copies of states, and returns those members that they changed.
func (set *stateSet) fresh(states []*state) (news []*state) {
	for _, s := range states {
		if s = set.add(s.clone()); s != nil && !slices.Contains(news, s) {
			news = append(news, s)
		}
	}
	return news
}

// split tests cond in each state, and returns those in which it holds and the rest.
func (x *explorer) split(in []*state, at ast.Node, cond func() bool) (yes, no []*state) {
	for _, s := range x.each(in, Event{Statement, at}, func() {
		branch := cond()
		x.s.branch = branch
	}) {
		if s.branch {
			yes = append(yes, s)
		} else {
			no = append(no, s)
		}
		s.branch = false
	}
	return yes, no
}

func (x *explorer) site(kind siteKind, node ast.Node, index int, t types.Type) *site {
	key := siteKey{node, kind, index}
	s := x.sites[key]
	if s == nil {
		s = &site{id: len(x.sites), kind: kind, Origin: Origin{node, t, kind == viewSite, index}}
		x.sites[key] = s
	}
	return s
}

// create returns a new object from a site, read or borrowed from owner.
func (x *explorer) create(s *site, owner value) value {
	o := object{site: s}
	switch s.kind {
	case ownedSite:
		o.count, s.followed = 1, true
	case localSite:
		o.flags = local
	case inertSite, contractSite:
		o.flags = untracked
	}
	length := 0
	x.s.lineage(owner, func(_ value, p *object) bool {
		p.site.lent = p.site.lent || s.kind != ownedSite
		length++
		return true
	})
	if length >= maxLineage {
		o.flags |= untracked
	} else if owner >= outside {
		o.owner = owner
	}
	return x.s.add(o)
}

// explore runs the function.
func (x *explorer) explore() {
	x.work = min(baseWork+workPerByte*int(x.body.End()-x.body.Pos()), maxWork)
	x.frame = &frame{node: x.node, sig: x.sig}
	x.s = new(state)
	x.create(x.site(opaqueSite, x.node, 0, nil), unknown)
	for i, v := range ownership.Operands(x.sig) {
		s := x.site(operandSite, x.layout.name(v, x.node), i, v.Type())
		s.operand = i
		obj := x.create(s, unknown) // even if unused, so that operand can find it
		if x.promise != nil && x.promise.Use(i) == ownership.Consumes {
			x.s.object(obj).count = 1
		}
		if x.layout.pooled[v] {
			x.pool(obj, x.node, v.Type())
		}
		if x.kinds.carries(v.Type()) || x.layout.pooled[v] {
			x.setVar(v, obj)
		}
	}
	x.s.pinned = len(x.s.heap)
	x.run(x.body, []*state{x.s})
}

// operand returns the object of operand i.
func operand(i int) value { return outside + 1 + value(i) }

// run executes the body of the current frame.
func (x *explorer) run(body *ast.BlockStmt, in []*state) {
	in = x.each(in, Event{Statement, body}, func() {
		for v := range x.frame.sig.Results().Variables() {
			if v.Name() != "" {
				x.setVar(v, x.zeroOf(x.layout.name(v, body), v.Type()))
			}
		}
	})
	x.leave(x.stmts(body.List, in), Event{BlockEnd, body}, nil)
}

// within reports whether pos is in node.
func within(pos token.Pos, node ast.Node) bool { return node.Pos() <= pos && pos < node.End() }

// report records a fault in o, and stops tracking o.
func (x *explorer) report(kind FaultKind, o *object, at, before *Event) {
	if !o.is(untracked) {
		if !x.kinds.allows(kind, o.site) {
			x.record(kind, o.site.Origin, o.field, at, before)
		}
		x.account(o)
	}
}

// account stops tracking o, with nothing about it left unknown.
func (x *explorer) account(o *object) {
	if o.flags |= untracked; x.checking {
		o.hints |= accounted
	}
}

func (x *explorer) record(kind FaultKind, origin Origin, field *types.Var, at, before *Event) {
	f := Fault{Kind: kind, Origin: origin, Field: field}
	if at != nil {
		f.At = *at
	}
	if before != nil {
		f.Before = *before
	}
	if !x.s.ended && !slices.Contains(x.faults, f) {
		x.faults = append(x.faults, f)
	}
}

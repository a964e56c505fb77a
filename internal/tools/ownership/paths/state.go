package paths

import (
	"cmp"
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A value is an object of a state, or what is known of something else.
type value int32

const (
	unknown value = iota
	zero          // nil or false
	nonzero       // not nil, or true
	// outside is the first object. Its parts are the package's variables, and
	// those that a function literal captures when it is explored alone.
	outside
)

func truth(b bool) value {
	if b {
		return nonzero
	}
	return zero
}

// A site is a place in the source where objects come from.
type site struct {
	id   int
	kind siteKind
	Origin
	operand int        // of an operandSite
	field   *types.Var // of a fieldSite
	// collection is the expression that an elementSite indexes, and loop the
	// loop that runs through it, if one does.
	collection ast.Expr
	loop       ast.Stmt
	wraps      *site  // the operand that an ownedSite is worth no more than
	closer     string // see ownership.Outcome
	managed    bool   // a view of the inside of an arc.Ref or arc.Box
	untilStep  bool
	holder     bool              // a view that is other memory, with a pointer into its owner in it
	kept       bool              // a view that the receiver of a call holds on to
	fallible   bool              // an ownedSite with another result that says if it gave anything
	slot       int               // which argument of append it is, if it is one and not the first
	guessed    bool              // an ownedSite that may own nothing
	contract   ownership.Summary // of a contractSite
	received   *handoff          // of an opaqueSite that a parameter gives

	// These gather what happens to the site's objects on any path.
	disposed, lent, countless bool
	// followed is set if the site is a Reference, and lostAt is its Lost.
	followed bool
	lostAt   Event
}

type siteKind uint8

const (
	ownedSite    siteKind = iota // starts with a count of one
	borrowedSite                 // lent by a call
	viewSite                     // not counted
	operandSite
	fieldSite
	elementSite
	localSite    // a container that the function made
	closureSite  // a function literal
	inertSite    // owns nothing
	contractSite // a function value with a known contract
	pooledSite   // not counted, and put in a variable that goes to a pool
	opaqueSite   // of unknown ownership
)

// An object is something that the function refers to.
type object struct {
	site *site
	// count is the references acquired less those given up. It leaves out the
	// deferred releases, which the frame at deferDepth will make.
	count, deferred, deferDepth int8
	flags                       flags
	hints                       hints
	nilness                     value // unknown, zero or nonzero
	// owner is the object that this one was read or borrowed from.
	owner value
	// parts is shared among states, so it is replaced and never changed.
	parts []part
	// These are for reports. Merged states keep those of the first.
	retainedAt, givenAt, deferredAt, endedAt, goAt *Event
	// field is the field that the object was last stored in or taken out of.
	field *types.Var
	// handed is where the object was last passed to a parameter, with a reference to spare.
	handed *handoff
}

// flags keep states apart.
type flags uint16

const (
	untracked flags = 1 << iota
	local           // a container that has not been handed over
	freed           // its last reference has been released
	stale           // its lender has advanced
	displaced       // overwritten in a field that owned it
	offered         // stored in a field of unknown role
	pending         // read from a field or element, and still in it
	taken           // an element that was retained, and so stands for itself
	exposed         // an operand, not yet retained when a field was released
	late            // exposed, and then stored in that field
	poolable        // in a variable or field that goes to a pool
	recycled        // given back to a pool, or to the function that lent it to a callback
)

// hints only ever hold reports back, so merged states have those of either.
type hints uint16

const (
	shared            hints = 1 << iota // something else may hold a reference
	backed                              // its memory may be that of another object
	changed                             // a callee may have changed its parts
	distinct                            // it was compared unequal to another object
	copied                              // the struct was copied, and the object stands for the copy too
	drained                             // one of its fields went where it may be released
	unsure                              // the field that it was read from may not own it
	accounted                           // it is untracked since it was reported, or another stands for it
	recycledElsewhere                   // another goroutine gives it back to its pool
	giveable                            // the function value that it was handed to may take it over
)

func (o *object) is(f flags) bool { return o.flags&f != 0 }

// held returns the number of references that are still to be given up.
func (o *object) held() int { return int(o.count - o.deferred) }

// abandoned reports whether the function has released a reference that it did not
// acquire, and knows of no other.
func (o *object) abandoned() bool {
	return o.count < 0 && o.retainedAt == nil && o.hints&shared == 0 && o.givenAt != nil && (o.givenAt.Kind == Release || o.givenAt.Kind == DeferRelease)
}

// floor is the least that held can be with no fault. A function may take over
// a reference that its caller or a field has.
func (o *object) floor() int {
	if k := o.site.kind; k == ownedSite || k == borrowedSite {
		return 0
	}
	return -1
}

// A part is a field, an element, or the remembered result of a method.
type part struct {
	place *place // nil for an element at an unknown index
	value value
}

func (o *object) part(p *place) (value, bool) {
	if i := slices.IndexFunc(o.parts, func(q part) bool { return q.place == p }); i >= 0 && p != nil {
		return o.parts[i].value, true
	}
	return unknown, false
}

// setPart makes v the part at p, or with a nil p adds it.
func (o *object) setPart(p *place, v value) {
	o.dropParts(func(q part) bool { return p != nil && q.place == p })
	if v >= outside {
		i, _ := slices.BinarySearchFunc(o.parts, p.order()+1, func(q part, order int) int { return cmp.Compare(q.place.order(), order) })
		o.parts = slices.Insert(slices.Clip(o.parts), i, part{p, v})
	}
}

func (o *object) dropParts(drop func(part) bool) {
	if slices.ContainsFunc(o.parts, drop) {
		o.parts = slices.DeleteFunc(slices.Clone(o.parts), drop)
	}
}

// A state is what holds at one point of some paths.
type state struct {
	heap []*object // from outside on
	// The first pinned objects keep their numbers and stay alive. They are the
	// operands and, in an inlined closure, all that its caller can refer to.
	pinned  int
	vars    []binding // in order of place
	facts   []binding // likewise; the values are zero or nonzero
	defers  []*invocation
	results []value // of a frame that is returning
	branch  bool    // the value of the condition just tested
	ended   bool    // the path is impossible, or panics
}

type binding struct {
	place *place
	value value
}

// An invocation is a call whose operands have been evaluated. It is immutable
// once it is deferred.
type invocation struct {
	ownership.Call
	depth    int // of the frame
	fun      value
	stated   bool // whether fun has a contract
	operands []value
	exprs    []ast.Expr // of the operands; nil for those of f(g())
}

func search(list []binding, p *place) (int, bool) {
	return slices.BinarySearchFunc(list, p.id, func(b binding, id int) int { return cmp.Compare(b.place.id, id) })
}

func lookup(list []binding, p *place) value {
	if p != nil {
		if i, ok := search(list, p); ok {
			return list[i].value
		}
	}
	return unknown
}

// bind sets the value of p in list, or with unknown removes it.
func bind(list []binding, p *place, v value) []binding {
	i, found := search(list, p)
	switch {
	case found && v == unknown:
		return slices.Delete(list, i, i+1)
	case found:
		list[i].value = v
	case v != unknown:
		return slices.Insert(list, i, binding{p, v})
	}
	return list
}

// object returns the object that v is, or nil.
func (s *state) object(v value) *object {
	if v < outside {
		return nil
	}
	return s.heap[v-outside]
}

func (s *state) add(o object) value {
	s.heap = append(s.heap, &o)
	return outside + value(len(s.heap)-1)
}

// nilness returns unknown, zero or nonzero.
func (s *state) nilness(v value) value {
	if o := s.object(v); o != nil {
		return o.nilness
	}
	return v
}

func (s *state) size() int { return 1 + len(s.heap) + len(s.facts)/4 + len(s.defers) }

func (s *state) clone() *state {
	c := *s
	slab := make([]object, len(s.heap))
	c.heap = make([]*object, len(s.heap), len(s.heap)+4)
	for i, o := range s.heap {
		slab[i] = *o
		c.heap[i] = &slab[i]
	}
	c.vars, c.facts = slices.Clone(s.vars), slices.Clone(s.facts)
	c.defers, c.results = slices.Clone(s.defers), slices.Clone(s.results)
	return &c
}

// join weakens s so that it also describes t, which has the same key, and
// reports whether s changed.
func (s *state) join(t *state) (weakened bool) {
	n := len(s.facts)
	s.facts = slices.DeleteFunc(s.facts, func(f binding) bool { return lookup(t.facts, f.place) != f.value })
	weakened = len(s.facts) < n
	for i, o := range s.heap {
		p := t.heap[i]
		if o.nilness != p.nilness && o.nilness != unknown {
			o.nilness, weakened = unknown, true
		}
		if p.hints&^o.hints != 0 {
			o.hints, weakened = o.hints|p.hints, true
		}
		if p.goAt == nil {
			o.goAt = nil
		}
	}
	return weakened
}

// lineage calls f for v's object and then its owners, while f returns true.
func (s *state) lineage(v value, f func(value, *object) bool) {
	for o := s.object(v); o != nil && f(v, o); o = s.object(v) {
		v = o.owner
	}
}

// contents calls f for v's object and then its parts, at any depth, once each.
// It goes into the parts of those for which f returns true.
func (s *state) contents(v value, f func(value, *object) bool) {
	var seen []value
	var visit func(value)
	visit = func(v value) {
		o := s.object(v)
		if o == nil || slices.Contains(seen, v) {
			return
		}
		if parts := o.parts; f(v, o) && len(parts) > 0 {
			seen = append(seen, v)
			for _, p := range parts {
				visit(p.value)
			}
		}
	}
	visit(v)
}

// owns reports whether anything was read or borrowed from v.
func (s *state) owns(v value) bool {
	return slices.ContainsFunc(s.heap, func(o *object) bool { return o.owner == v })
}

// holds reports whether v, or something in it, is still to be released.
func (s *state) holds(v value) (holds bool) {
	s.contents(v, func(_ value, o *object) bool {
		holds = holds || o.held() > 0 && !o.is(untracked)
		return o.is(local)
	})
	return holds
}

// readFrom reports whether v is only what was found in a part of container, and
// was not put there by the function.
func (s *state) readFrom(v, container value) bool {
	o := s.object(v)
	return o.is(pending) && o.owner == container
}

package ledger

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// An id names a node, in a state and in all that come from it.
type id int

// none is any value that leads to no reference.
const none id = 0

// A kind is a kind of node.
type kind uint8

const (
	plainValue kind = iota
	reference
	memory // a struct, slice or map. A pointer to a struct is the struct.
	function
)

// A node is an object, or a piece of Go memory, or a function value.
type node struct {
	traits
	// origin is where it came from, for messages.
	origin ast.Node
	// gained and lost are the calls that last raised and lowered its count, if any have.
	gained, lost ast.Node
	// from is what lent it.
	from id
	// later has the releases of it, or of its elements, that are deferred.
	later []pending
	// slots has what is known to be in it, and rest its other elements. Of memory
	// that is not local, rest stands for all of them.
	slots []slot
	rest  []id
	// contract is that of a function that is no literal.
	contract ownership.Contract
}

// traits are the parts of a node that can be compared.
type traits struct {
	kind  kind
	isNil bool
	// count is the number of references that the hand-counted code has, and manual is at
	// most the number that manual statements have given both versions besides.
	count, manual int
	// byHand is set if it has come from one, so that no temporary holds it. Then fragile is
	// set if that has put it together, with what count nobody knows.
	byHand, fragile bool
	// dangling is set if one has released a reference to it that was another's.
	dangling bool
	// exposed is set if other code may have been given one of the count, unseen, while the
	// compiler's version had fewer, or would have released that one in a panic.
	exposed bool
	// boxed, if not zero, is the depth of the frame that has put it in an interface or a field that
	// lends. The compiler's version may hold it there for as long as that lasts.
	boxed int
	// acquired is set if it came with one, and inert if counting does nothing to it.
	acquired, inert bool
	// unless is the error, or the bool, that says whether it is there at all. If not,
	// it is void; and if forgotten is set, the compiler's version will not release it.
	unless          *types.Var
	void, forgotten bool
	// operand is the parameter that it came in.
	operand *types.Var
	// orphan is set if what lent it may have let go, and cleanup if a Cleanup holds it.
	orphan, cleanup bool
	// released is the call or the loop that last let go of it.
	released ast.Node
	// spent is the call or loop that has been replaced by zeroing it. The hand-counted
	// code still has the old value here, so it must not be read.
	spent ast.Node

	// local is set if the function made the memory, so that all that is in it is known.
	// Then owning is set if it has room for references, and collected if only the
	// collector would release them.
	local, owning, collected bool
	// outgrown is set if append may have left its elements in an older array too.
	outgrown bool
	// part is set if it is some element of local memory, or in one, and it is not known which.
	part bool
	// filler is the loop that has put each element at a key of its own, if one has.
	filler ast.Node

	lit *ast.FuncLit
}

// A pending release runs after the deferred calls of its frame from position on.
type pending struct {
	// at is the call, or the loop that defers it for each element.
	at              ast.Node
	frame, position int
}

// A slot is a field, a package variable, or an element with a known key.
type slot struct {
	key
	value id
	owns  bool
}

// A key is a variable, or else a constant. The zero key is not known.
type key struct {
	v        *types.Var
	constant string
}

func (k key) isElement() bool {
	return k.v == nil && k.constant != inside || k.v != nil && !k.v.IsField() && k.v.Kind() != types.PackageVar
}

// inside is the key of the value of an arc.Ref.
const inside = "*"

// A frame is a call that is being followed.
type frame struct {
	defers  []deferred
	results []id
	// kept has what a defer statement mentions. It dies after all the deferred calls.
	kept []id
}

// A deferred call has had its operands evaluated.
type deferred struct {
	stmt *ast.DeferStmt
	fun  id
	// held has those of the operands that the compiler's version keeps for it.
	operands, held []id
}

// A state is what is known on some paths.
type state struct {
	nodes map[id]*node
	last  id
	vars  map[*types.Var]id
	// ended has the variables whose block has ended, and that only the hand-counted
	// version's deferred calls mention.
	ended  map[*types.Var]bool
	frames []frame
	// temps last until their statement ends, and stack until a loop or switch does.
	temps, stack []id
	// loose has the nodes that nothing leads to, and that are not settled.
	loose []id

	// jump is set while control is on its way to target, or out of the function.
	jump   token.Token
	target ast.Node
	// exit is where the declaration has returned, for messages.
	exit token.Pos

	// facts says which plain variables are true or non-nil, and which are not.
	facts map[*types.Var]bool
	// failed is set if a test has, or if the function has begun to panic.
	failed bool
	// traitNumbers is shared by all the states of a function: see printer.
	traitNumbers map[traits]int
	// truth is the value of the last condition.
	truth bool
}

// globals is the memory whose slots are the package variables.
const globals id = 1

// panicking is the jump of a path that has called panic, or the like.
const panicking = token.GOTO

func newState() *state {
	return &state{
		nodes: map[id]*node{globals: {traits: traits{kind: memory}}}, last: globals,
		vars: map[*types.Var]id{}, ended: map[*types.Var]bool{}, facts: map[*types.Var]bool{}, traitNumbers: map[traits]int{},
	}
}

func (s *state) add(t traits, origin ast.Node) id {
	s.last++
	s.nodes[s.last] = &node{traits: t, origin: origin}
	s.temps = append(s.temps, s.last)
	return s.last
}

// at returns a node. Changes to that of none have no effect.
func (s *state) at(v id) *node {
	if v == none {
		return new(node)
	}
	return s.nodes[v]
}

func (s *state) top() *frame { return &s.frames[len(s.frames)-1] }

func (s *state) clone() *state {
	t := *s
	t.nodes = make(map[id]*node, len(s.nodes))
	for v, x := range s.nodes {
		y := *x
		y.later, y.slots, y.rest = slices.Clone(x.later), slices.Clone(x.slots), slices.Clone(x.rest)
		t.nodes[v] = &y
	}
	t.vars, t.ended, t.facts = maps.Clone(s.vars), maps.Clone(s.ended), maps.Clone(s.facts)
	t.temps, t.stack, t.loose, t.frames = slices.Clone(s.temps), slices.Clone(s.stack), slices.Clone(s.loose), slices.Clone(s.frames)
	for i, f := range t.frames {
		t.frames[i].defers, t.frames[i].kept = slices.Clone(f.defers), slices.Clone(f.kept)
	}
	return &t
}

// ids returns those of all the nodes, oldest first.
func (s *state) ids() []id { return slices.Sorted(maps.Keys(s.nodes)) }

func (s *state) variables() []*types.Var {
	// The variables of a type switch's clauses have one position, and are never in scope together.
	return slices.SortedFunc(maps.Keys(s.vars), func(a, b *types.Var) int { return cmp.Compare(a.Pos(), b.Pos()) })
}

// unnamed returns the nodes that the state has a use for, other than through a variable.
func (s *state) unnamed() []id {
	list := slices.Concat([]id{globals}, s.temps, s.stack)
	for _, f := range s.frames {
		list = slices.Concat(list, f.results, f.kept)
		for _, d := range f.defers {
			list = append(append(list, d.fun), d.operands...)
		}
	}
	return list
}

func (x *node) children() []id {
	list := slices.Clone(x.rest)
	for _, s := range x.slots {
		list = append(list, s.value)
	}
	return list
}

// degrees returns how many ways lead to each node that can be reached.
func (s *state) degrees(more ...id) map[id]int {
	degree := map[id]int{}
	var visit func(id)
	visit = func(v id) {
		if degree[v]++; degree[v] == 1 {
			for _, child := range s.at(v).children() {
				visit(child)
			}
		}
	}
	for _, v := range slices.AppendSeq(append(s.unnamed(), more...), maps.Values(s.vars)) {
		visit(v)
	}
	return degree
}

func (s *state) hasCounts() bool {
	for _, x := range s.nodes {
		if !x.isSettled() {
			return true
		}
	}
	return false
}

// isSettled reports whether the two versions agree on x, if neither does any more to it.
func (x *node) isSettled() bool {
	return x.count == 0 && len(x.later) == 0 && (!x.collected || len(x.children()) == 0)
}

// isVague reports whether to forget x would lose nothing but that it is the same on each read.
func (x *node) isVague() bool {
	return x.traits == traits{kind: x.kind, part: x.part} && x.kind != function && x.from == none && len(x.later)+len(x.slots)+len(x.rest) == 0
}

// tidy drops what no longer matters, so that more states are equal.
func (s *state) tidy() {
	degree := s.degrees()
	s.loose = s.loose[:0]
	for _, v := range s.ids() {
		if degree[v] == 0 && (!s.nodes[v].isSettled() || s.nodes[v].boxed > 0) {
			s.loose = append(s.loose, v)
		}
	}
	inner := map[id]bool{}
	for _, v := range s.loose {
		if x := s.nodes[v]; len(x.later) > 0 || x.collected {
			for _, child := range s.reach(v)[1:] {
				inner[child] = true
			}
		}
	}
	s.loose = slices.DeleteFunc(s.loose, func(v id) bool { return inner[v] })
	degree = s.degrees(s.loose...)
	for _, v := range slices.Backward(s.ids()) {
		x := s.nodes[v]
		if lender := s.nodes[x.from]; lender != nil && degree[x.from] == 0 {
			x.from, x.orphan = lender.from, x.orphan || lender.orphan || lender.acquired && !lender.cleanup
			if degree[x.from] == 0 && x.from != none {
				x.from, x.orphan = none, true
			}
		}
		if !x.local {
			x.slots = slices.DeleteFunc(x.slots, func(sl slot) bool { return degree[sl.value] == 1 && s.at(sl.value).isVague() })
		}
	}
	s.fold(degree)
	degree = s.degrees(s.loose...)
	maps.DeleteFunc(s.nodes, func(v id, _ *node) bool { return degree[v] == 0 })
	for _, x := range s.nodes {
		if s.nodes[x.from] == nil {
			x.from = none
		}
	}
}

// fold makes one node of those that are only among the rest of the same memory, or
// loose, or kept, and that are alike.
func (s *state) fold(degree map[id]int) {
	places := map[id][]id{}
	for _, v := range s.loose {
		places[v] = append(places[v], none)
	}
	for _, v := range s.ids() {
		for _, e := range s.nodes[v].rest {
			places[e] = append(places[e], v)
		}
	}
	for i, f := range s.frames {
		for _, v := range f.kept {
			places[v] = append(places[v], id(-1-i))
		}
	}
	if len(places) == 0 {
		return
	}
	seen, repeated := map[string]bool{}, map[id]bool{}
	for _, v := range slices.Sorted(maps.Keys(places)) {
		if len(places[v]) == degree[v] {
			p := printer{state: s, numbers: map[id]int{}, degree: degree}
			for _, place := range places[v] {
				p.number(int(place))
			}
			p.node(v)
			key := string(p.text)
			repeated[v], seen[key] = seen[key], true
		}
	}
	drop := func(v id) bool { return repeated[v] || s.at(v).isNil }
	s.loose = slices.DeleteFunc(s.loose, drop)
	for i, f := range s.frames {
		s.frames[i].kept = slices.DeleteFunc(f.kept, drop)
	}
	for _, x := range s.nodes {
		x.rest = slices.DeleteFunc(x.rest, drop)
	}
}

// absorb keeps only the facts that t has too, and reports whether any were lost.
func (s *state) absorb(t *state) bool {
	before, failed := len(s.facts), s.failed
	maps.DeleteFunc(s.facts, func(v *types.Var, truth bool) bool {
		other, known := t.facts[v]
		return !known || other != truth
	})
	s.failed = s.failed && t.failed
	return len(s.facts) < before || s.failed != failed
}

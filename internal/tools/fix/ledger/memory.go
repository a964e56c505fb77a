package ledger

import (
	"cmp"
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A place is something that can be read, and perhaps assigned: a variable, a slot
// of some memory, or only a value.
type place struct {
	expr ast.Expr
	typ  types.Type

	variable *types.Var
	declares bool

	base id
	key  key
	// inMemory is set if it is in base, and owns if that owns what is in it.
	inMemory, owns bool

	value id
}

// unknown returns a value of type t that the function does not own.
func (c *checker) unknown(t types.Type, origin ast.Node) id {
	switch _, isFunc := ownership.Core(t).(*types.Signature); {
	case !c.isTracked(t):
		return none
	case c.isReference(t):
		return c.s.add(traits{kind: reference}, origin)
	case isFunc:
		return c.function(c.typeContract(t), origin)
	}
	return c.s.add(traits{kind: memory}, origin)
}

// acquire returns a value of type t whose references the function owns.
func (c *checker) acquire(t types.Type, origin ast.Node) id {
	v := c.copyOf(c.unknown(t, origin), t, origin)
	for _, r := range c.references(v, t) {
		c.s.at(r).count, c.s.at(r).acquired = 1, true
	}
	return v
}

func (c *checker) zero(t types.Type, origin ast.Node) id {
	switch {
	case !c.isTracked(t):
		return none
	case c.structOf(t) != nil:
		return c.allocate(t, origin)
	}
	return c.s.add(traits{isNil: true}, origin)
}

// allocate returns empty memory for values of type t.
func (c *checker) allocate(t types.Type, origin ast.Node) id {
	return c.s.add(traits{kind: memory, local: true, owning: c.holdsCounted(t)}, origin)
}

// references returns those that a value v of type t has of its own.
func (c *checker) references(v id, t types.Type) (list []id) {
	if c.isReference(t) {
		return []id{v}
	}
	for _, f := range c.fieldsOf(t) {
		if f.owns && c.holdsCounted(f.Type()) {
			list = append(list, c.references(c.read(c.fieldPlace(v, f, nil)), f.Type())...)
		}
	}
	return list
}

// transfer adds n to the count of each of them.
func (c *checker) transfer(v id, t types.Type, n int) {
	for _, r := range c.references(v, t) {
		c.add(r, n)
	}
}

// copyOf returns v, or a copy of it if t is a struct.
func (c *checker) copyOf(v id, t types.Type, origin ast.Node) id {
	if c.structOf(t) == nil || v == none {
		return v
	}
	dup := c.allocate(t, origin)
	at, _ := origin.(ast.Expr)
	for _, f := range c.fieldsOf(t) {
		value := c.copyOf(c.read(c.fieldPlace(v, f, at)), f.Type(), origin)
		c.s.at(dup).slots = append(c.s.at(dup).slots, slot{key{v: f.Origin()}, value, f.owns})
	}
	return dup
}

func (c *checker) fieldPlace(base id, f field, e ast.Expr) place {
	return place{expr: e, typ: f.Type(), base: base, key: key{v: f.Origin()}, inMemory: true, owns: f.owns}
}

func (x *node) find(k key) int {
	return slices.IndexFunc(x.slots, func(s slot) bool { return s.key == k && k != key{} })
}

// mayCollide returns the elements of x that k may be another name for.
func (x *node) mayCollide(k key) []id {
	if !k.isElement() {
		return nil
	}
	list := slices.Clone(x.rest)
	for _, s := range x.slots {
		if s.isElement() && s.key != k && (s.constant == "" || k.constant == "") {
			list = append(list, s.value)
		}
	}
	return list
}

// read returns the value in p.
func (c *checker) read(p place) id {
	v := c.peek(p)
	if x := c.s.at(v); x.isNil {
		c.checkSpent(x, p.expr)
	} else if x.dangling && p.inMemory && !c.s.at(p.base).local {
		c.refuse(x.origin, Sooner, "%s is read after its release, and the twin may retain it", c.text(x.origin))
	}
	return v
}

// peek is read for the compiler's version alone.
func (c *checker) peek(p place) id {
	if p.variable != nil {
		v, ok := c.s.vars[p.variable]
		if !ok {
			v = c.unknown(p.typ, p.expr)
		}
		return c.temp(v)
	}
	if !p.inMemory || !c.isTracked(p.typ) {
		return p.value
	}
	x := c.s.at(p.base)
	c.checkSpent(x, p.expr)
	if i := x.find(p.key); i >= 0 {
		return c.temp(x.slots[i].value)
	}
	origin := x.origin
	if p.expr != nil {
		origin = p.expr
	}
	var v id
	switch _, isFunc := ownership.Core(p.typ).(*types.Signature); {
	case isFunc && p.key.v != nil && p.key.v.IsField():
		return c.function(c.fieldContract(p.key.v), origin)
	case x.local && len(x.mayCollide(p.key)) == 0:
		if v = c.zero(p.typ, origin); c.structOf(p.typ) == nil {
			return v
		}
	case x.local:
		v = c.unknown(p.typ, origin)
		c.s.at(v).part = true
		return v
	default:
		v = c.unknown(p.typ, origin)
		c.s.at(v).part = x.part
		if x.kind == reference || x.from != none {
			c.s.at(v).from = p.base
		}
	}
	if p.key != (key{}) {
		x.slots = append(x.slots, slot{p.key, v, p.owns})
	} else if x.local {
		x.rest = append(x.rest, v)
	}
	return v
}

// temp keeps v in the state for the rest of the statement.
func (c *checker) temp(v id) id {
	if v != none {
		c.s.temps = append(c.s.temps, v)
	}
	return v
}

// write puts v in p, as the compiler's version does.
func (c *checker) write(p place, v id) {
	if p.variable != nil {
		c.assign(p, v)
		return
	}
	if !p.inMemory {
		return
	}
	x := c.s.at(p.base)
	if !c.isTracked(p.typ) {
		c.handOver(v, p.typ, ownership.Contract{}, p.expr)
		return
	}
	if x.part {
		c.refuse(p.expr, Unfollowed, "%s is in an element whose index is not known", c.text(p.expr))
	}
	if c.structOf(p.typ) != nil && (!x.local || !p.key.isElement()) {
		c.overwrite(c.peek(p), v, p)
		return
	}
	if c.s.at(v).kind == function {
		contract := c.typeContract(p.typ)
		if p.key.v != nil && p.key.v.IsField() {
			contract = c.fieldContract(p.key.v)
		}
		c.handOver(v, p.typ, contract, p.expr)
		v, x = c.function(contract, p.expr), c.s.at(p.base)
	}
	byHand := p.owns && c.isStoredByHand(p.expr)
	if x.local && byHand && c.holdsCounted(p.typ) {
		c.refuse(p.expr, Unfollowed, "%s is assigned in a statement that must count by hand", c.text(p.expr))
	} else if x.local {
		c.put(p, c.copyOf(v, p.typ, p.expr))
		return
	}
	if c.isReference(p.typ) && p.owns && !byHand {
		old, s := c.peek(p), c.assignmentOf(p.expr)
		c.doubtLenders()
		c.add(v, -1)
		if c.s.at(v).byHand {
			c.s.at(v).lost = s
		}
		if c.add(old, +1); c.s.at(old).count > 0 {
			c.s.at(old).origin, c.s.at(old).gained = overwritten{p.expr}, s
		}
		if p.key.v != nil && p.key.v.IsField() {
			c.Fields = append(c.Fields, p.key.v)
		}
	}
	if byHand || !p.owns {
		c.entrust(v, p.expr)
	}
	c.escape(v, p.expr)
	// Other memory that is not local may be this very memory.
	for _, y := range c.s.nodes {
		if !y.local {
			y.slots = slices.DeleteFunc(y.slots, func(s slot) bool { return s.key == p.key || s.isElement() && p.key.isElement() })
		}
	}
	if p.key != (key{}) {
		x.slots = append(x.slots, slot{p.key, v, p.owns})
	}
}

// overwritten is the origin of the old value of a place.
type overwritten struct{ ast.Expr }

// overwrite assigns the struct v to dst, a field at a time.
func (c *checker) overwrite(dst, v id, p place) {
	v = c.copyOf(v, p.typ, p.expr)
	for _, f := range c.fieldsOf(p.typ) {
		to := c.fieldPlace(dst, f, p.expr)
		to.owns = to.owns && (p.owns || !p.inMemory)
		c.write(to, c.read(c.fieldPlace(v, f, p.expr)))
	}
}

// put stores in local memory.
func (c *checker) put(p place, v id) {
	x := c.s.at(p.base)
	x.spent = nil
	if c.checkHoldable(v, p.expr, p.owns); !p.owns {
		c.entrust(v, p.expr)
	}
	if others := x.mayCollide(p.key); p.key.isElement() && x.find(p.key) < 0 {
		loop := c.loopOver(p.key.v)
		if i := slices.IndexFunc(others, c.isOwed); i >= 0 && (loop == nil || x.filler != loop) {
			c.suspect(c.creditors(others[i]), p.expr, Overwrites, "%s may be an element that has been filled already", c.text(p.expr))
		}
		if len(others) == 0 {
			x.filler = loop
		} else if x.filler != loop {
			x.filler = nil
		}
	}
	if i := x.find(p.key); i >= 0 {
		x.slots[i].value = v
	} else if p.key != (key{}) {
		x.slots = append(x.slots, slot{p.key, v, p.owns})
	} else {
		x.rest = append(x.rest, v)
	}
}

// isOwed reports whether v leads to anything that the hand-counted code has yet to release.
func (c *checker) isOwed(v id) bool {
	return slices.ContainsFunc(c.s.reach(v), func(v id) bool { return !c.s.at(v).isSettled() })
}

// reach returns v and all that it leads to.
func (s *state) reach(v id) []id {
	list := []id{v}
	for i := 0; i < len(list); i++ {
		for _, child := range s.at(list[i]).children() {
			if !slices.Contains(list, child) {
				list = append(list, child)
			}
		}
	}
	return list
}

// assign gives a variable a value.
func (c *checker) assign(p place, v id) {
	old, had := c.s.vars[p.variable]
	c.unlearn(p.variable)
	c.checkOwnership(p, v)
	switch x := c.s.at(old); {
	case c.structOf(p.typ) != nil && had && !p.declares:
		c.overwrite(old, v, p)
		return
	case x.owning && v != old && !p.declares && len(x.children()) > 0 && c.repeats(p.expr, p.variable):
		for _, e := range x.children() {
			c.hasten(e)
		}
		c.refuse(p.expr, Later, "what %s holds would pile up until its block ends", p.variable.Name())
	}
	if delete(c.s.ended, p.variable); v == none {
		delete(c.s.vars, p.variable)
	} else {
		c.s.vars[p.variable] = c.copyOf(v, p.typ, p.expr)
	}
	if x := c.s.at(v); x.local && slices.Contains(c.givenAway, p.variable) {
		x.collected = true
	}
}

// unlearn forgets what depends on the value of v.
func (c *checker) unlearn(v *types.Var) {
	delete(c.s.facts, v)
	for _, x := range c.s.nodes {
		if x.unless == v {
			x.unless = nil
		}
		if i := x.find(key{v: v}); i >= 0 {
			if x.local {
				x.rest = append(x.rest, x.slots[i].value)
			}
			x.slots = slices.Delete(x.slots, i, i+1)
		}
	}
}

// forget drops what is known of the memory that other code can assign.
func (c *checker) forget() {
	for _, x := range c.s.nodes {
		if !x.local && !x.part {
			x.slots, x.rest = nil, nil
		}
	}
}

// elements returns nodes that stand for each element of the slice or map v, once.
func (c *checker) elements(v id, e ast.Expr) []id {
	return c.elementsOfType(v, program.ElemType(c.Info.TypeOf(e)), e)
}

func (c *checker) elementsOfType(v id, elem types.Type, e ast.Expr) []id {
	x := c.s.at(v)
	c.checkSpent(x, e)
	switch {
	case x.isNil:
		return nil
	case x.local:
		return x.children()
	case len(x.rest) == 0:
		each := c.unknown(elem, e)
		c.s.at(each).part = x.part
		x.rest = []id{each}
	}
	return x.rest
}

// clear follows the built-in function.
func (c *checker) clear(v id, e ast.Expr) {
	x := c.s.at(v)
	if x.part {
		c.refuse(e, Unfollowed, "it is not known which elements %s has", c.text(e))
	}
	if x.spent = nil; !x.local {
		c.doubtLenders()
		for _, each := range c.elements(v, e) {
			c.transfer(each, program.ElemType(c.Info.TypeOf(e)), +1)
		}
	}
	if x.outgrown && c.repeats(e, c.varOf(e)) && c.deferring == nil {
		c.refuse(e, Later, "the arrays that %s outgrows would pile up until its block ends", c.text(e))
	} else if x.outgrown {
		c.s.top().kept = append(c.s.top().kept, x.children()...)
	}
	x.slots, x.rest, x.filler, x.outgrown = nil, nil, nil, false
}

// escape notes that other code can reach v from now on. If that is local memory with
// room for references, the collector would release them, whatever that code does.
func (c *checker) escape(v id, at ast.Node) {
	x := c.s.at(v)
	if x.kind != memory || !x.local && !x.part {
		return
	}
	if x.owning || x.part {
		c.refuse(cmp.Or(x.origin, at), Outlives, "%s would be left to the collector", c.text(x.origin))
	}
	children := x.children()
	x.local, x.rest = false, nil
	for _, child := range children {
		c.escape(child, at)
	}
}

// escapeParts is escape for what a copy of v, of type t, leads to.
func (c *checker) escapeParts(v id, t types.Type, at ast.Expr) {
	if c.structOf(t) == nil {
		c.escape(v, at)
	}
	for _, f := range c.fieldsOf(t) {
		c.escapeParts(c.read(c.fieldPlace(v, f, at)), f.Type(), at)
	}
}

// handOver gives other code a copy of v, as a value of type t. Its counts are not changed.
// If it is a function, it will be called with the given contract.
func (c *checker) handOver(v id, t types.Type, contract ownership.Contract, at ast.Expr) {
	if c.s.at(v).kind == function {
		c.callBack(v, contract, at, false)
	} else {
		c.escapeParts(v, t, at)
	}
}

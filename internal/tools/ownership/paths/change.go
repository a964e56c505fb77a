package paths

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A change is a Change to an operand, or to a variable outside the function.
type change struct {
	ownership.Change
	variable *types.Var
	// assigned is set if the variable itself is stored to.
	assigned bool
	// direct is set unless the change is only to the fields of the variable's value.
	direct bool
}

// changeKind says what a change may do to a field, beside storing to it.
type changeKind uint8

const (
	releases changeKind = 1 << iota
	fills
)

func changeKinds(c ownership.Change) (k changeKind) {
	if c.Releases {
		k |= releases
	}
	if c.Fills {
		k |= fills
	}
	return k
}

// noteChange records a change to the part of v at key or, with a nil key, to v
// as a part of its owner.
func (x *explorer) noteChange(v value, key *place, k changeKind) {
	switch {
	case v == outside && key != nil:
		x.addChange(change{variable: key.variable, assigned: k&releases == 0, direct: true}, k)
	case key == nil:
		x.noteChangeNamed(v, "", k)
	case key.field != nil && len(key.vars) == 0:
		x.noteChangeNamed(v, key.field.Name(), k)
	default:
		x.noteChangeNamed(v, ownership.AnyField, k)
	}
}

// noteChangeNamed records a change to a field of v, as one to the field of an
// operand that leads there.
func (x *explorer) noteChangeNamed(v value, field string, k changeKind) {
	x.s.lineage(v, func(_ value, o *object) bool {
		switch {
		case o.site.kind == operandSite && field != "":
			x.addChange(change{Change: ownership.Change{Operand: o.site.operand, Field: field}}, k)
		case o.owner == outside:
			if e, ok := o.site.Node.(ast.Expr); ok {
				x.addChange(change{variable: x.variable(e), direct: field == ""}, k)
			}
		case o.site.field != nil:
			field = o.site.field.Name()
			return true
		case o.site.kind == elementSite || o.site.kind == fieldSite || o.site.managed:
			field = ownership.AnyField
			return true
		}
		return false
	})
}

func (x *explorer) addChange(c change, k changeKind) {
	i := slices.IndexFunc(x.changes, func(d change) bool {
		return d.Operand == c.Operand && d.Field == c.Field && d.variable == c.variable
	})
	if i < 0 {
		i, x.changes = len(x.changes), append(x.changes, c)
	}
	d := &x.changes[i]
	d.Releases, d.Fills, d.assigned = d.Releases || k&releases != 0, d.Fills || k&fills != 0, d.assigned || c.assigned
	d.direct = d.direct || c.direct
}

// applyChanges applies what a callee does to the fields of operand i.
func (x *explorer) applyChanges(in *invocation, sum ownership.Summary, i int, succeeded bool) {
	v := in.operands[i]
	for _, c := range sum.Changes {
		if c.Operand != in.formal(i) || x.s.object(v) == nil {
			continue
		}
		x.noteChangeNamed(v, c.Field, changeKinds(c))
		x.disturb(v, func(p *place) bool {
			return c.Field == ownership.AnyField || p == nil && c.Releases || p != nil && (p.field == nil || p.field.Name() == c.Field)
		})
	}
	o := x.s.object(v)
	if o != nil && o.site.kind == ownedSite && x.empties(sum, in.formal(i), o.site.Type) {
		o.flags |= offered
	}
	// A struct that a callee has filled has to be released.
	if o != nil && o.is(local) && succeeded && x.kinds.of(o.site.Type) != nil && element(o.site.Type) == nil && !x.s.holds(v) && !x.ownsByFlag(o.site.Type) &&
		slices.ContainsFunc(sum.Changes, func(c ownership.Change) bool { return c.Operand == in.formal(i) && c.Fills }) {
		site := x.site(ownedSite, in.Expr, -1, o.site.Type)
		o.setPart(nil, x.create(site, unknown))
		site.followed = false // it only stands for the references in the fields
	}
}

// empties reports whether a callee takes every reference out of its operand i,
// a struct of type t with no count of its own, which then needs no release.
func (x *explorer) empties(sum ownership.Summary, i int, t types.Type) bool {
	st := structOf(t)
	if st == nil || hasCounter(st) || len(sum.Changes) == 0 {
		return false
	}
	return !slices.ContainsFunc(flatFields(st), func(f *types.Var) bool {
		return x.kinds.counted(f.Type()) && !slices.Contains(sum.Changes, ownership.Change{Operand: i, Field: f.Name(), Releases: true})
	})
}

// disturb forgets the parts of v that match, which something else may change.
func (x *explorer) disturb(v value, match func(*place) bool) {
	o := x.s.object(v)
	if o == nil {
		return
	}
	o.hints |= changed
	o.dropParts(func(p part) bool {
		if c := x.s.object(p.value); match(p.place) && (o.is(local) || c.is(pending)) {
			x.s.contents(p.value, func(_ value, c *object) bool {
				c.site.disposed = true
				c.flags |= untracked
				return c.is(local)
			})
		}
		return match(p.place)
	})
	x.s.facts = slices.DeleteFunc(x.s.facts, func(f binding) bool {
		return f.place.field != nil && x.kinds.carries(f.place.field.Type()) && match(x.ofVar(f.place.field)) && x.leadsTo(f.place, v)
	})
}

// leadsTo reports whether p is reached by way of v.
func (x *explorer) leadsTo(p *place, v value) bool {
	if e, ok := x.s.object(v).site.Node.(ast.Expr); ok && x.of(e) != nil && p != x.of(e) && p.mentions(x.of(e)) {
		return true
	}
	return slices.ContainsFunc(p.vars, func(variable *types.Var) bool { return lookup(x.s.vars, x.ofVar(variable)) == v })
}

package paths

import (
	"go/ast"
	"go/types"
	"slices"
)

// receive returns a value of type t from a Go channel. The receiver owns it.
func (x *explorer) receive(at ast.Node, t types.Type) value {
	x.synchronize()
	if x.kinds.of(t) != nil {
		site := x.site(ownedSite, at, 0, t)
		site.fallible = x.checking
		return x.create(site, unknown)
	}
	if route := x.payload(t, 2); route != nil && x.checking && x.carriesReference(route[len(route)-1]) {
		return x.parcel(at, t, route)
	}
	return unknown
}

// carriesReference reports whether field owns its value, at least as this package uses it.
func (x *explorer) carriesReference(field *types.Var) bool {
	u := x.known.fields[field]
	return x.role(field) == Owns || field.Pkg() != x.pkg && u != nil && (u.released && !u.guarded || u.filled.Node != nil)
}

// payload returns the fields that lead to the one reference in the struct t, at
// most depth of them. It returns nil if there are several references, or if a bool
// beside the outermost field may say that it is not there.
func (x *explorer) payload(t types.Type, depth int) (route []*types.Var) {
	st := structOf(t)
	if st == nil || depth == 0 {
		return nil
	}
	for f := range st.Fields() {
		if !x.kinds.holds(f.Type(), 2) {
			continue
		}
		if route != nil || f.Embedded() {
			return nil
		}
		if route = []*types.Var{f.Origin()}; x.kinds.of(f.Type()) == nil {
			inner := x.payload(f.Type(), depth-1)
			if route = append(route, inner...); inner == nil || !isAggregate(f.Type()) {
				return nil
			}
		}
	}
	if depth == 2 && slices.ContainsFunc(flatFields(st), func(f *types.Var) bool { return isBasic(f.Type(), types.IsBoolean) }) {
		return nil
	}
	return route
}

// parcel returns a struct of type t, received from a channel, with a reference at
// the end of route. If the struct has an error, it has that or the reference.
func (x *explorer) parcel(at ast.Node, t types.Type, route []*types.Var) value {
	v := x.nonNil(x.create(x.site(localSite, at, len(route), pointee(t)), unknown))
	o := x.s.object(v)
	o.hints |= changed
	for f := range structOf(t).Fields() {
		if isError(f.Type()) {
			failed := x.choose(2) == 1
			err := x.create(x.site(opaqueSite, at, 0, f.Type()), unknown)
			x.s.object(err).nilness = truth(failed)
			if o.setPart(x.ofVar(f), err); failed {
				return v
			}
		}
	}
	fields := slices.Collect(structOf(t).Fields())
	field := fields[slices.IndexFunc(fields, func(f *types.Var) bool { return f.Origin() == route[0] })]
	if len(route) > 1 {
		o.setPart(x.ofVar(field), x.parcel(at, field.Type(), route[1:]))
		return v
	}
	// The release of this reference no longer shows that the field owns it.
	x.evidence.release(route[0], false)
	o.setPart(x.ofVar(field), x.create(x.site(ownedSite, at, 0, field.Type()), unknown))
	return v
}

// synchronize notes that the path may have waited for its goroutines.
func (x *explorer) synchronize() {
	for _, o := range x.s.heap {
		o.goAt = nil
	}
}

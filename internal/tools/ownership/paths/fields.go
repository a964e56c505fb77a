package paths

import (
	"go/types"
	"maps"
	"slices"
)

// A Role says what a field does with the references stored in it.
type Role uint8

// The roles.
const (
	MayOwn        Role = iota // it is not known
	Owns                      // it is given references, or its values are released
	OwnsIfFlagged             // it is released only after a test of a bool beside it
	Lends                     // nothing ever releases through it
)

// evidence is what the functions of a package show of its fields.
type evidence struct {
	fields map[*types.Var]*fieldUse
	// lent holds the fields whose values some function returns with no retain.
	lent map[*types.Var]bool
	// initializers holds the functions that are called on a new object.
	initializers map[*types.Func]bool
}

type fieldUse struct {
	// released is set if its value is released, and guarded if that is only ever
	// after a test of a bool beside it.
	released, guarded bool
	// passed is set if its value goes where it might be released.
	passed bool
	// scratch is set if a function releases the elements that it has just put there.
	scratch bool
	// filled is a store of a reference that nothing else releases, if there is one.
	filled Event
	// loans has the stores of a value that something else goes on owning.
	loans []Event
	// constructs is the struct that has the field, if a function fills it and returns that.
	constructs *types.Struct
}

func newEvidence() *evidence {
	return &evidence{make(map[*types.Var]*fieldUse), make(map[*types.Var]bool), make(map[*types.Func]bool)}
}

func (e *evidence) of(field *types.Var) *fieldUse {
	u := e.fields[field]
	if u == nil {
		u = new(fieldUse)
		e.fields[field] = u
	}
	return u
}

// agrees reports whether the same fields are filled and released as in other.
func (e *evidence) agrees(other *evidence) bool {
	return maps.EqualFunc(e.fields, other.fields, func(u, v *fieldUse) bool {
		return u.released == v.released && (u.filled.Node == nil) == (v.filled.Node == nil)
	})
}

func (e *evidence) release(field *types.Var, guarded bool) {
	u := e.of(field)
	u.released, u.guarded = true, guarded && (u.guarded || !u.released)
}

func (e *evidence) pass(field *types.Var) {
	if field != nil {
		e.of(field).passed = true
	}
}

func (e *evidence) fill(field *types.Var, at Event) {
	if u := e.of(field); u.filled.Node == nil || at.Pos() < u.filled.Pos() {
		u.filled = at
	}
}

func (e *evidence) initialize(fn *types.Func) {
	if fn != nil {
		e.initializers[fn] = true
	}
}

// role returns the role of a field, by the evidence of an earlier round.
func (a *analysis) role(field *types.Var) Role {
	if field.Pkg() != a.pkg {
		if a.Role != nil {
			return a.Role(field)
		}
		return MayOwn
	}
	u := a.known.fields[field]
	switch {
	case a.Assigned[field] && a.kinds.of(field.Type()) != nil && !a.kinds.ofRuntime(field.Type()):
		return Owns
	case a.round == 0 || a.structs[field] == nil || u != nil && u.scratch:
		return MayOwn
	case a.onlyLent(field):
		return MayOwn
	case u != nil && u.guarded:
		return OwnsIfFlagged
	case u != nil && (u.released || u.filled.Node != nil):
		return Owns
	case u != nil && u.passed, field.Exported(), field.Embedded(), !a.kinds.counted(field.Type()), a.kinds.ofRuntime(field.Type()):
		return MayOwn
	}
	return Lends
}

// onlyLent reports whether a field is lent its value in several places, and given
// one in none. That is a design, as of a wrapper around the parts of something else,
// and not the same mistake made each time.
func (a *analysis) onlyLent(field *types.Var) bool {
	u := a.known.fields[field]
	return a.checking && u != nil && len(u.loans) > 1 && u.filled.Node == nil && !u.guarded
}

// wrapsLoans reports whether all the references in a struct are in such fields.
func (a *analysis) wrapsLoans(st *types.Struct) bool {
	fields := slices.DeleteFunc(flatFields(st), func(f *types.Var) bool { return !a.kinds.counted(f.Type()) })
	return len(fields) > 0 && !slices.ContainsFunc(fields, func(f *types.Var) bool { return !a.onlyLent(f) })
}

// ownsByFlag reports whether t is a struct with no count of its own, whose
// fields own their references only when a flag says so. Whether a value of it
// needs a release is not in its type.
func (a *analysis) ownsByFlag(t types.Type) bool {
	st := structOf(innermost(t))
	if st == nil || hasCounter(st) {
		return false
	}
	flagged := false
	for _, f := range flatFields(st) {
		switch inner := structOf(innermost(f.Type())); {
		case inner == st || !a.kinds.holds(f.Type(), 1):
		case a.flagged(f), isAggregate(innermost(f.Type())) && !a.kinds.counted(f.Type()) && slices.ContainsFunc(flatFields(inner), a.flagged):
			flagged = true
		case a.kinds.counted(f.Type()):
			return false
		}
	}
	return flagged
}

// flagged reports whether field is released only after a test of a bool beside it.
func (a *analysis) flagged(field *types.Var) bool { return a.role(field) == OwnsIfFlagged }

// siblings reports whether two fields are of the same struct of this package.
func (a *analysis) siblings(f, g *types.Var) bool {
	return a.structs[f] != nil && a.structs[f] == a.structs[g]
}

// flatFields returns the fields of st and of the structs that it embeds.
func flatFields(st *types.Struct) (fields []*types.Var) {
	for f := range st.Fields() {
		if isEmbeddedStruct(f) {
			fields = append(fields, flatFields(structOf(f.Type()))...)
		} else {
			fields = append(fields, f.Origin())
		}
	}
	return fields
}

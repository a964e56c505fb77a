package ownership

import (
	"go/types"
	"slices"
	"strings"
)

// A function value has a Summary, as a function does. It belongs to what holds the
// value: a parameter, a result, a field or a named type.
//
// The summary of an iterator is that of its yield function, and so of the body of
// a loop over it. An iterator gives the values that its summary Consumes, and lends
// those that it Retains or Borrows. One that is only Borrowed dies with its turn.

// A Value is the contract of a function value that a function takes or returns.
type Value struct {
	// Slot is an index in the function's [Slots].
	Slot int
	Summary
}

// Slots returns the operands of sig, and then its results.
func Slots(sig *types.Signature) []*types.Var {
	return slices.AppendSeq(Operands(sig), sig.Results().Variables())
}

// Value returns the contract of the function value in a slot. Its Source is
// FromNothing if none is known.
func (s Summary) Value(slot int) Summary {
	if i := slices.IndexFunc(s.Values, func(v Value) bool { return v.Slot == slot }); i >= 0 {
		return s.Values[i].Summary
	}
	return Summary{}
}

// With returns s with more contracts, which replace those for the same slots.
func (s Summary) With(values ...Value) Summary {
	for _, v := range values {
		s.Values = append(slices.DeleteFunc(slices.Clone(s.Values), func(old Value) bool { return old.Slot == v.Slot }), v)
	}
	return s
}

// Callable returns the signature that the contract of a value of type t is about,
// and whether t is an iterator. The signature is nil if t is no function type.
func Callable(t types.Type) (sig *types.Signature, iterator bool) {
	if sig, _ = Core(t).(*types.Signature); sig == nil || sig.Params().Len() != 1 || sig.Results().Len() != 0 {
		return sig, false
	}
	yield, ok := Core(sig.Params().At(0).Type()).(*types.Signature)
	if ok && yield.Params().Len() <= 2 && yield.Results().Len() == 1 && types.Identical(yield.Results().At(0).Type().Underlying(), types.Typ[types.Bool]) {
		return yield, true
	}
	return sig, false
}

// slotNamed returns the slot of sig that holds a function value and has the given
// name, or -1. The first result that holds one is also called "result".
func slotNamed(sig *types.Signature, name string) int {
	slots, operands := Slots(sig), len(Operands(sig))
	i := slices.IndexFunc(slots, func(v *types.Var) bool { return v.Name() == name && name != "" })
	if j := slices.IndexFunc(slots[operands:], holdsFunc); i < 0 && j >= 0 && name == "result" {
		i = operands + j
	}
	if i < 0 || !holdsFunc(slots[i]) {
		return -1
	}
	return i
}

func holdsFunc(v *types.Var) bool {
	sig, _ := Callable(v.Type())
	return sig != nil
}

// lookupHolder returns the holder of function values that the configuration calls
// name, or nil: the type T, the field T.f, or the slot F.p or T.M.p.
func lookupHolder(pkg *types.Package, name string) types.Object {
	outer, last := "", name
	if i := strings.LastIndex(name, "."); i >= 0 {
		outer, last = name[:i], name[i+1:]
	}
	if fn := lookupFunc(pkg, outer); fn != nil {
		if i := slotNamed(fn.Signature(), last); i >= 0 {
			return Slots(fn.Signature())[i]
		}
		return nil
	}
	if t, ok := pkg.Scope().Lookup(outer).(*types.TypeName); ok {
		obj, _, _ := types.LookupFieldOrMethod(t.Type(), true, pkg, last)
		if field, ok := obj.(*types.Var); ok && holdsFunc(field) {
			return field.Origin()
		}
	} else if t, ok := pkg.Scope().Lookup(name).(*types.TypeName); ok {
		if sig, _ := Callable(t.Type()); sig != nil {
			return t
		}
	}
	return nil
}

// Held returns what the configuration says of the function values in holder, and
// whether it says anything. The holder is a named type, a field, or one of the
// Slots of a function, that pkg declares. Patterns never match one.
func (l *Libraries) Held(pkg *types.Package, holder types.Object) (Summary, bool) {
	for _, r := range l.funcs {
		if pkg != nil && r.covers(pkg.Path()) && slices.ContainsFunc(r.names, func(name string) bool { return lookupHolder(pkg, name) == holder }) {
			if s, err := r.resolveHeld(holder); err == nil {
				return s, true
			}
		}
	}
	return Summary{}, false
}

// Values returns what the configuration says of the function values that fn takes
// and returns.
func (l *Libraries) Values(fn *types.Func) (values []Value) {
	for i, v := range Slots(fn.Origin().Signature()) {
		if !holdsFunc(v) {
			continue
		}
		if s, ok := l.Held(fn.Pkg(), v); ok {
			values = append(values, Value{i, s})
		}
	}
	return values
}

func (r funcRule) resolveHeld(holder types.Object) (Summary, error) {
	if r.advances || len(r.yields) > 0 || slices.ContainsFunc(r.uses, useRule.recycles) {
		return Summary{}, r.entry.errorf("names", "a function value cannot have recycles, yields or advances")
	}
	name := holder.Name()
	if name == "" {
		name = "the function value"
	}
	sig, _ := Callable(holder.Type())
	s, err := r.resolve(types.NewFunc(holder.Pos(), holder.Pkg(), name, sig))
	for i, use := range s.Uses {
		s.Uses[i] = max(use, Retains) // nothing has said how briefly it is lent
	}
	return s, err
}

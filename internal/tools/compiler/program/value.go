package program

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A function value has the contract of what holds it: a parameter, a result or a field
// that has one, or else its named type. Otherwise it keeps to the rule. The contract of an
// iterator is that of its yield function; see [ownership.Callable].
//
// Where a value goes from one holder to another whose contract differs, the twin wraps it.

// statedValues has the contracts that the directives of a unit state, by keys that
// mean the same whichever importer made the types.
type statedValues struct {
	*ownership.Stated
	held map[string]ownership.Summary // by fieldKey
}

// StatedValues returns what the directives of the package say of function values.
func (u *Unit) StatedValues() *ownership.Stated { return u.statedValues().Stated }

func (u *Unit) statedValues() *statedValues {
	if u.stated == nil {
		var files []*ast.File
		for _, f := range u.Files {
			files = append(files, f.Syntax)
		}
		u.stated = &statedValues{ownership.StatedValues(u.Info, files...), map[string]ownership.Summary{}}
		for obj, s := range u.stated.Contracts {
			u.stated.held[u.fieldKey(obj)] = s
		}
	}
	return u.stated
}

// dealsInCounted returns the signature that the contract of a value of type t is about,
// if there is one and it has anything counted.
func (c *Program) dealsInCounted(t types.Type) *types.Signature {
	if t == nil {
		return nil
	}
	if sig, _ := ownership.Callable(t); sig != nil && (c.Generous.Counted(sig.Params()) || c.Generous.Counted(sig.Results())) {
		return sig
	}
	return nil
}

// exactly returns s as the contract of a value of type t, if the compiler can keep to it.
func (c *Program) exactly(s ownership.Summary, t types.Type) (ownership.Contract, bool) {
	sig := c.dealsInCounted(t)
	if sig == nil || s.Source == ownership.FromNothing || slices.ContainsFunc(s.Outcomes, func(o ownership.Outcome) bool { return o.Presumed || o.Guessed }) {
		return ownership.Contract{}, false
	}
	contract, exact := s.Contract(sig, c.Generous.Counted)
	contract.Consumes = slices.DeleteFunc(slices.Clone(contract.Consumes), func(i int) bool { return !c.Generous.Counted(sig.Params().At(i).Type()) })
	results := contract.Results
	contract.Results = nil
	for i := range sig.Results().Len() {
		r := ownership.Result{Mode: ownership.Owned, From: ownership.NoOperand}
		if i < len(results) && results[i].Mode != ownership.Owned && c.Generous.Counted(sig.Results().At(i).Type()) {
			r.Mode = ownership.Borrowed
		}
		contract.Results = append(contract.Results, r)
	}
	return contract, exact
}

// SlotContract returns the contract of the function value in one of the [ownership.Slots]
// of fn, if that has one of its own.
func (c *Program) SlotContract(fn *types.Func, slot int) (ownership.Contract, bool) {
	fn = fn.Origin()
	slots := ownership.Slots(fn.Signature())
	if slot < 0 || slot >= len(slots) || c.dealsInCounted(slots[slot].Type()) == nil || c.Prog.IsStandard(fn.Pkg()) || ownership.InRuntime(fn) {
		return ownership.Contract{}, false
	}
	var s ownership.Summary
	if d := c.DeclarationOf(fn); d != nil {
		s = s.With(d.StatedValues().Values(d.Obj.(*types.Func))...).Value(slot)
	}
	if s.Source == ownership.FromNothing && c.Libs != nil {
		s = ownership.Summary{}.With(c.Libs.Values(fn)...).Value(slot)
	}
	if s.Source == ownership.FromNothing && c.IsForeignValue(slots[slot].Type()) && !c.IsARC(fn) {
		s = c.inferred(fn.Pkg()).Summaries[ownership.FuncName(fn)].Value(slot)
	}
	return c.exactly(s, slots[slot].Type())
}

// IsForeignValue reports whether a function value of type t deals in another library's
// references. Hand-counted code keeps to the rule for handles unless it says otherwise.
func (c *Program) IsForeignValue(t types.Type) bool {
	sig, _ := ownership.Callable(t)
	return sig != nil && (c.HoldsForeign(sig.Params()) || c.HoldsForeign(sig.Results()))
}

// statedFor returns what a directive says of a named function type or a field.
func (c *Program) statedFor(holder types.Object) ownership.Summary {
	if c.dealsInCounted(holder.Type()) == nil || c.Prog.IsStandard(holder.Pkg()) || c.UnitOf(holder.Pkg()) == nil {
		return ownership.Summary{}
	}
	return c.UnitOf(holder.Pkg()).statedValues().held[c.fieldKey(holder)]
}

// heldContract returns the contract of a named function type or a field, if it has one.
func (c *Program) heldContract(holder types.Object) (ownership.Contract, bool) {
	if c.dealsInCounted(holder.Type()) == nil || c.Prog.IsStandard(holder.Pkg()) {
		return ownership.Contract{}, false
	}
	s := c.statedFor(holder)
	if s.Source == ownership.FromNothing && c.Libs != nil {
		s, _ = c.Libs.Held(holder.Pkg(), holder)
	}
	if s.Source == ownership.FromNothing && c.IsForeignValue(holder.Type()) {
		s = c.inferred(holder.Pkg()).Held[c.fieldKey(holder)]
	}
	return c.exactly(s, holder.Type())
}

// TypeContract returns the contract of a function value of type t that nothing else speaks for.
func (c *Program) TypeContract(t types.Type) ownership.Contract {
	var contract ownership.Contract
	if named, ok := types.Unalias(t).(*types.Named); ok {
		contract, _ = c.heldContract(named.Obj())
	}
	return contract
}

// FieldContract returns the contract of the function value in a field.
func (c *Program) FieldContract(field *types.Var) ownership.Contract {
	if contract, ok := c.heldContract(field.Origin()); ok {
		return contract
	}
	return c.TypeContract(field.Type())
}

// ResultContract returns the contract of the function value that is result i of a call.
func (c *Program) ResultContract(call ownership.Call, i int) ownership.Contract {
	if call.Func != nil {
		if contract, ok := c.SlotContract(call.Func, len(ownership.Operands(call.Func.Signature()))+i); ok {
			return contract
		}
	}
	return c.TypeContract(call.Sig.Results().At(i).Type())
}

// ValueContract returns the contract of the function value e, other than a literal.
func (f *File) ValueContract(e ast.Expr) ownership.Contract {
	t := f.Info.TypeOf(e)
	if f.dealsInCounted(t) == nil {
		return ownership.Contract{}
	}
	if e, ok := ast.Unparen(e).(*ast.CallExpr); ok {
		if call, isCall := ownership.ParseCall(f.Info, e); isCall && call.Builtin == "" && call.Sig != nil {
			return f.ResultContract(call, 0)
		}
	}
	switch obj := f.Info.ObjectOf(CalleeIdent(ownership.Call{Expr: &ast.CallExpr{Fun: e}})).(type) {
	case *types.Func:
		return f.funcAsValue(obj, t)
	case *types.Var:
		if !types.Identical(obj.Type(), t) { // e is an element of it
			break
		}
		if obj.IsField() {
			return f.FieldContract(obj)
		}
		if fn := f.funcAt(obj); fn != nil {
			if contract, ok := f.SlotContract(fn, slices.Index(ownership.Slots(fn.Signature()), obj)); ok {
				return contract
			}
		}
	}
	return f.TypeContract(t)
}

// funcAt returns the function of the file that v may be a parameter or result of.
func (f *File) funcAt(v *types.Var) *types.Func {
	i := slices.IndexFunc(f.Syntax.Decls, func(d ast.Decl) bool { return d.Pos() <= v.Pos() && v.Pos() < d.End() })
	if i < 0 || f.ByNode[f.Syntax.Decls[i]] == nil {
		return nil
	}
	fn, _ := f.ByNode[f.Syntax.Decls[i]].Obj.(*types.Func)
	return fn
}

// funcAsValue returns the contract of fn as a value of type t, which may lack its receiver.
func (c *Program) funcAsValue(fn *types.Func, t types.Type) ownership.Contract {
	operands := len(ownership.Operands(fn.Signature()))
	if _, iterator := ownership.Callable(t); iterator {
		contract, _ := c.SlotContract(fn, operands-1)
		return contract
	}
	own, bound := c.ContractOf(fn), operands-ownership.Core(t).(*types.Signature).Params().Len()
	var contract ownership.Contract
	for _, i := range own.Consumes {
		contract.Consumes = append(contract.Consumes, i-bound)
	}
	for _, r := range own.Results {
		if r.From = ownership.NoOperand; r.Mode == ownership.Alias || r.Mode == ownership.Borrowed {
			r.Mode = ownership.Borrowed
		} else {
			r.Mode = ownership.Owned
		}
		contract.Results = append(contract.Results, r)
	}
	return contract
}

// IsRule reports whether a contract is that of an ordinary function.
func IsRule(c ownership.Contract) bool { return SameTerms(c, ownership.Contract{}) }

// SameTerms reports whether two function values could stand in for each other.
func SameTerms(x, y ownership.Contract) bool {
	for i := range max(len(x.Results), len(y.Results)) {
		if x.Result(i).Mode != y.Result(i).Mode {
			return false
		}
	}
	return slices.Equal(slices.Sorted(slices.Values(x.Consumes)), slices.Sorted(slices.Values(y.Consumes)))
}

// valueCall returns the contract of a call of a function value.
func (c *Program) valueCall(call ownership.Call) ownership.Contract {
	f := c.fileAt[c.Prog.Fset.File(call.Expr.Pos())]
	if f == nil || !f.countsAt(call.Expr.Pos()) || c.dealsInCounted(call.Sig) == nil {
		return ownership.SignatureContract(call.Sig)
	}
	_, iterator := ownership.Callable(call.Sig)
	if contract := f.ValueContract(call.Expr.Fun); !iterator && !IsRule(contract) {
		return contract
	}
	return ownership.SignatureContract(call.Sig)
}

// KnowsValue reports whether a slot of fn holds a function value whose contract is known.
func (c *Program) KnowsValue(fn *types.Func, slot int) bool {
	_, known := c.SlotContract(fn, slot)
	if named, ok := types.Unalias(ownership.Slots(fn.Signature())[slot].Type()).(*types.Named); ok && !known {
		known = c.KnowsType(named.Obj())
	}
	return known
}

// KnowsType reports whether the contract of a named function type is known.
func (c *Program) KnowsType(name *types.TypeName) bool {
	_, known := c.heldContract(name)
	return known
}

// unknownValue says what is not known of a function value of fn's, and both ways to settle it.
func (c *Program) unknownValue(fn *types.Func, name, what string) string {
	return fmt.Sprintf("it is not known %s: read its documentation, and add to %s a [[func]] with package = %q and names = [%q]. "+
		`For an iterator add consumes = ["1"] if its values are given, or retains = ["1"] if they are lent; for another function, results = ["owned"] or ["borrowed"]`,
		what, ownership.ConfigName, fn.Pkg().Path(), ownership.FuncName(fn)+"."+name)
}

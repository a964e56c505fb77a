package ownership

import (
	"go/types"
	"slices"
)

// A Contract says what a function does with references. The zero Contract is
// the rule: operands are borrowed, and results are owned.
type Contract struct {
	// Consumes lists the operands whose references the function takes over.
	Consumes []int
	// Results describes each result. Any beyond its length are Owned.
	Results []Result
}

// A Result says who owns one result of a function.
type Result struct {
	Mode Mode
	// From is the operand that keeps a Borrowed, View or Pooled result valid,
	// or NoOperand.
	From int
}

// NoOperand is the From of a result that depends on no operand in particular.
const NoOperand = -1

// A Mode is a way of handing over a result.
type Mode uint8

const (
	// Owned means that the caller must release the result, if it is counted.
	Owned Mode = iota
	// Borrowed means that the result is counted, and someone else owns it.
	Borrowed
	// Alias means that the result is the very reference of an operand, retyped.
	Alias
	// View means that the result is not counted, but points into an operand.
	View
	// Pooled means that a pool owns the result, unless the caller claims it.
	Pooled
)

// Result returns the description of result i.
func (c Contract) Result(i int) Result {
	if i < len(c.Results) {
		return c.Results[i]
	}
	return Result{Owned, NoOperand}
}

// Consumed reports whether the function takes over operand i.
func (c Contract) Consumed(i int) bool { return slices.Contains(c.Consumes, i) }

// Operands returns the receiver of sig, if any, and its parameters.
func Operands(sig *types.Signature) []*types.Var {
	var vars []*types.Var
	if sig.Recv() != nil {
		vars = append(vars, sig.Recv())
	}
	return slices.AppendSeq(vars, sig.Params().Variables())
}

// PoolOperand returns the first operand of sig that is a *arc.Pool and is not
// its receiver, or NoOperand.
func PoolOperand(sig *types.Signature) int {
	for i, v := range Operands(sig) {
		if v != sig.Recv() && IsPool(v.Type()) {
			return i
		}
	}
	return NoOperand
}

// SignatureContract returns the contract that a signature implies, which is
// all that is known of a function value.
func SignatureContract(sig *types.Signature) Contract {
	if pool := PoolOperand(sig); pool != NoOperand {
		return Contract{Results: slices.Repeat([]Result{{Pooled, pool}}, sig.Results().Len())}
	}
	return Contract{}
}

// FuncName returns "F" for a function and "T.M" for a method, whether its
// receiver is T, *T or an instance of T.
func FuncName(fn *types.Func) string {
	recv := fn.Signature().Recv()
	if recv == nil {
		return fn.Name()
	}
	t := types.Unalias(recv.Type())
	if p, ok := t.(*types.Pointer); ok {
		t = types.Unalias(p.Elem())
	}
	if n, ok := t.(*types.Named); ok {
		return n.Obj().Name() + "." + fn.Name()
	}
	return "." + fn.Name()
}

// QualifiedName is FuncName after the package's path and a dot.
func QualifiedName(fn *types.Func) string {
	if fn.Pkg() == nil {
		return FuncName(fn)
	}
	return fn.Pkg().Path() + "." + FuncName(fn)
}

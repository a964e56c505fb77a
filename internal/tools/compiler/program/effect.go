package program

import (
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// An Effect says how much a function of package arc can do to other objects.
type Effect uint8

const (
	// Arbitrary functions may run the user's code, or wait for other goroutines.
	Arbitrary Effect = iota
	// Brief functions may too, but only once they are done with their operands.
	Brief
	// Inert functions release nothing, and do not synchronise.
	Inert
)

var effects = func() map[string]Effect {
	m := map[string]Effect{}
	for _, name := range strings.Fields(`.Any .IsNil .IsTagged As Bridge FromRaw MakeWeak ReadStats
		NewBytes TryNewBytes CopyBytes NewString NewInt NewUint NewFloat NewDate NewArray NewMap NewChan
		Ref.Get Box.Get Bytes.Data Bytes.Len Bytes.Slice String.String String.Len String.Equal String.Compare String.View
		TryNewString TryNewArray TryNewMap TryNewChan Lookup Chan.Cap Array.Reserve
		Number.Int Number.Uint Number.Float Date.Time Tag.New Tag.Value
		Array.Len Array.At Array.All Array.Clone Map.Len Map.Get Map.All Map.Clone Chan.All`) {
		m[name] = Inert
	}
	for _, name := range strings.Fields(`New TryNew NewBox BridgeRetained BridgeTransfer Weak.Load
		Atomic.Load Atomic.Store Atomic.Swap Atomic.CompareAndSwap
		Array.Append Array.Set Array.Delete Array.Clear Map.Put Map.Delete Map.Clear
		Array.Insert Array.Pop Array.Truncate Map.TryPut Weak.Alive NewReader`) {
		m[name] = Brief
	}
	return m
}()

// EffectOf returns the effect of fn, which may be nil, or any package's.
func EffectOf(fn *types.Func) Effect {
	if !ownership.InRuntime(fn) {
		return Arbitrary
	}
	return max(effects[ownership.FuncName(fn)], effects["."+fn.Name()])
}

// IsRuntime reports whether the callee is one of the named functions of package arc.
func IsRuntime(call ownership.Call, names ...string) bool {
	return ownership.InRuntime(call.Func) && slices.Contains(names, ownership.FuncName(call.Func))
}

// Pure lists packages whose functions run no code of the user's, unless they
// are given some, and wait for nothing.
var Pure = []string{
	"bytes", "cmp", "encoding/binary", "hash/crc32", "math", "math/bits", "strconv", "strings", "unicode", "unicode/utf8",
}

// IsSelfContained reports whether the callee is in one of the packages, and is
// given no code to run.
func IsSelfContained(call ownership.Call, packages []string) bool {
	if call.Func == nil || call.Func.Pkg() == nil || !slices.Contains(packages, call.Func.Pkg().Path()) {
		return false
	}
	operands := slices.Collect(call.Sig.Params().Variables())
	if recv := call.Func.Signature().Recv(); recv != nil {
		operands = append(operands, recv)
	}
	return !slices.ContainsFunc(operands, func(v *types.Var) bool {
		_, isFunc := v.Type().Underlying().(*types.Signature)
		return isFunc || ownership.IsInterface(v.Type())
	})
}

// CountsByHand returns the cure for calling fn, or "" if it needs none.
func CountsByHand(fn *types.Func) string {
	if !ownership.InRuntime(fn) || ownership.FuncName(fn) == "Atomic.Store" {
		return ""
	}
	return ByHand[fn.Name()]
}

// ByHand gives the way to do without each function that counts by hand.
var ByHand = map[string]string{
	"Retain":            "assign the handle to keep it",
	"Release":           "assign the zero handle, or end the block, to let it go sooner",
	"RetainCount":       "the optimiser changes counts; use a weak reference to see whether an object is alive",
	"Store":             "use plain assignment",
	"Autorelease":       "return the handle from a function that takes the *arc.Pool",
	"AutoreleaseReturn": "return the handle from a function that takes the *arc.Pool",
	"ClaimReturn":       "use the result as it is",
}

package program

import (
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// The standard library's generic code does not count. For a counted type, each function
// of it that is allowed is in one of these lists.
var (
	// harmless has those that only look at their elements, lend them, or reorder them.
	harmless = strings.Fields(`
		hash/maphash.Comparable hash/maphash.WriteComparable reflect.TypeFor sync/atomic.Pointer weak.Make weak.Pointer
		iter.Seq iter.Seq2
		maps.All maps.Equal maps.EqualFunc maps.Keys maps.Values
		slices.All slices.Backward slices.BinarySearchFunc slices.Chunk slices.Clip slices.CompareFunc
		slices.Contains slices.ContainsFunc slices.Equal slices.EqualFunc slices.Index slices.IndexFunc
		slices.IsSortedFunc slices.Reverse slices.SortFunc slices.SortStableFunc slices.Values`)
	// choosers lend one of their elements as their result.
	choosers = strings.Fields(`cmp.Or errors.AsType slices.MaxFunc slices.MinFunc`)

	// The rest have a stand-in in package arcstd. That of a maker or a grower is told who
	// owns the memory that it makes; a grower may return its first operand instead.
	makers  = strings.Fields(`maps.Clone maps.Collect slices.Clone slices.Collect slices.Concat slices.Repeat slices.SortedFunc slices.SortedStableFunc`)
	growers = strings.Fields(`slices.AppendSeq slices.Grow slices.Insert slices.Replace`)
	others  = strings.Fields(`errors.As iter.Pull iter.Pull2 maps.Copy maps.DeleteFunc maps.Insert sync.OnceValue sync.OnceValues
		slices.Compact slices.CompactFunc slices.Delete slices.DeleteFunc`)
)

// StandInPath is the import path of the stand-ins.
const StandInPath = SupportPath + "/arcstd"

func isAmong(obj types.Object, lists ...[]string) bool {
	if fn, isFunc := obj.(*types.Func); isFunc && (fn == nil || fn.Signature().Recv() != nil) || obj.Pkg() == nil {
		return false
	}
	return slices.ContainsFunc(lists, func(list []string) bool { return slices.Contains(list, obj.Pkg().Path()+"."+obj.Name()) })
}

// IsHarmless reports whether the standard function or type obj copies and drops nothing.
func IsHarmless(obj types.Object) bool { return isAmong(obj, harmless) }

// TakesCountedTypes reports whether the standard function or type obj may be given them.
func TakesCountedTypes(obj types.Object) bool {
	return isAmong(obj, harmless, choosers, makers, growers, others)
}

// HasStandIn reports whether fn, which may be nil, is replaced for counted types.
func HasStandIn(fn *types.Func) bool { return isAmong(fn, makers, growers, others) }

// StandIn returns the name of the function that replaces a call, or "" if it needs none.
func StandIn(ts *ownership.Types, info *types.Info, call ownership.Call) string {
	if !HasStandIn(call.Func) {
		return ""
	}
	needed := slices.ContainsFunc(slices.Collect(info.Instances[CalleeIdent(call)].TypeArgs.Types()), ts.Counted)
	if call.Is("errors.As") {
		target := info.TypeOf(call.Expr.Args[len(call.Expr.Args)-1])
		needed = ownership.IsPointer(target) && ts.Counted(Deref(target)) && types.Implements(Deref(target), errorInterface)
	}
	if !needed {
		return ""
	}
	pkg := call.Func.Pkg().Name()
	return strings.ToUpper(pkg[:1]) + pkg[1:] + call.Func.Name()
}

var errorInterface = types.Universe.Lookup("error").Type().Underlying().(*types.Interface)

// Allocates implements [escape.Env].
func (c *Program) Allocates(call ownership.Call) (allocates, reuses bool) {
	return isAmong(call.Func, makers, growers), isAmong(call.Func, growers)
}

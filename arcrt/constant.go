package arcrt

import (
	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/runtime/tagged"
)

// constant is tagged even under ARCDEBUG=tagged=0, since the compiler writes no
// release for it.
func constant[H arc.Handle](w tagged.Word, fits bool) (h H) {
	if !fits {
		panic("arcrt: constant does not fit in a tagged value")
	}
	*word(&h) = w.Handle()
	return h
}

// Int is [arc.NewInt] for a constant that fits in a tagged value. The result
// needs no owner.
func Int(v int64) arc.Number { return constant[arc.Number](tagged.FromInt(v)) }

// Float is [Int] for [arc.NewFloat].
func Float(v float64) arc.Number { return constant[arc.Number](tagged.FromFloat(v)) }

// String is [Int] for [arc.NewString].
func String(s string) arc.String { return constant[arc.String](tagged.FromString(s)) }

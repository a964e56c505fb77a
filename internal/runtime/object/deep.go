package object

import (
	"iter"
	"sync/atomic"

	"github.com/arc-for-go/arc/internal/runtime/stack"
)

// A release inside a Dealloc deallocates at once, like any other. So a Dealloc that
// clears the link to the next object recurses, and a long list would overflow the stack.
//
// Go has nowhere to keep a goroutine's depth, so one death in some thousands asks the
// stack. If that is very deep, the work goes on in a coroutine, which has a stack of its
// own. That changes no order, but takes 50 times the memory of a list of small links.
// So once such stacks hold more than Go would allow one goroutine, the next holds an
// object's fields while its Dealloc runs. What the Dealloc releases of them then dies
// when it returns, and in a loop.

const (
	deepFrames  = 1 << 20 // about 90 MiB of stack, of the 512 that Go allows
	exactStacks = 6
	probeBits   = 14
)

// deepStacks counts the coroutines of the whole process.
var deepStacks atomic.Int32

// isDeep is sometimes true if the stack is deep. A handle is as good as a random number
// once it is mixed. One product is not enough: for evenly spaced objects it leaves long gaps.
func isDeep(h Handle) bool {
	h *= 0x9e3779b97f4a7c15
	return (h^h>>32)*0xd6e8feb86659fd93>>(64-probeBits) == 0 && stack.DeeperThan(deepFrames)
}

// finishDeep is finish for a deep stack. A panic or Goexit reaches its caller.
//
//go:noinline
func (d *destroyer) finishDeep() {
	moved := *d // or every destroyer would escape
	moved.holding = deepStacks.Add(1) > exactStacks
	defer deepStacks.Add(-1)
	run, stop := iter.Pull(func(func(struct{}) bool) { Finish(moved.run) })
	defer stop()
	run()
}

// holdFields retains what the fields of an object refer to, and pushes frames that
// release them again, first declared first.
func (d *destroyer) holdFields(fields Values) {
	for i := fields.NumRefs() - 1; i >= 0; i-- {
		if fields.Foreign(i) == nil {
			if h := *fields.Ref(i); h.IsObject() && TryRetain(h) {
				d.push(frame{h, held})
			}
		}
	}
}

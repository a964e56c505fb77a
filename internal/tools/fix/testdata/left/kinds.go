package left

import (
	"errors"
	"sync"

	"example.com/m/lib"
)

// converts makes this file ARC source, so that the others must be marked.
func converts() {
	a := lib.NewArray("a")
	defer a.Release()
	_ = a.Name()
}

func leaks(fail bool) error {
	a := lib.NewArray("a") // LEFT leaks, or is left
	if fail {
		return errors.ErrUnsupported
	}
	a.Release()
	return nil
}

func twice() {
	a := lib.NewArray("a")
	a.Release()
	a.Release() // PART once more than the compiler would
}

type job struct{ inputs []lib.Array }

func finish(j job) {
	for _, a := range j.inputs { // LEFT once more than the compiler would
		a.Release()
	}
}

func retainsForElements() {
	a := lib.NewArray("a")
	defer a.Release()
	a.Retain()
	finish(job{[]lib.Array{a}}) // LEFT finish may release
}

type forwarder struct{ a lib.Array }

func (f *forwarder) Retain() { f.a.Retain() } // LEFT leaks, or is left

// Release may be called many times, so it must not zero the field.
func (f *forwarder) Release() { f.a.Release() } // LEFT once more than the compiler would

type cursor struct{ current lib.Array }

// drop does not put an end to c, so other code may look at the field again.
func (c *cursor) drop() { c.current.Release() } // LEFT once more than the compiler would

func (c *cursor) next() {
	a := lib.NewArray("next")
	defer a.Release()
	a.Retain()
	c.current = a // PART the old value of c.current would be released
}

func newCursor(a lib.Array) *cursor {
	a.Retain()
	return &cursor{a} // LEFT left to the collector
}

// survives holds on to a, which its caller may have taken from c.
func survives(c *cursor, a lib.Array) string {
	a.Retain()
	defer a.Release()
	c.drop() // LEFT nothing would hold a
	return a.Name()
}

func some(list []lib.Array) {
	mine := []lib.Array{lib.NewArray("a"), lib.NewArray("b")}
	for i, a := range mine { // LEFT only some of the elements
		if i == len(list) {
			break
		}
		a.Release()
	}
}

func made() []lib.Array { return []lib.Array{lib.NewArray("a")} }

func sweepsTwice() {
	list := made() // LEFT references inside a []lib.Array
	for _, a := range list {
		defer a.Release()
		defer a.Release()
	}
}

func gives(a lib.Array) {
	a.Retain()
	finish(job{[]lib.Array{a}}) // LEFT finish may release
	_ = a.Name()
	a.Release()
}

func outgrows() []lib.Array {
	var list []lib.Array
	for range 3 {
		list = append(list, lib.NewArray("a")) // PART an array that append outgrows
	}
	lib.NewBatch("shares the array", list).Release()
	return list
}

func refills(n int) {
	list := make([]lib.Array, 2)
	for i := range n {
		list[i%2] = lib.NewArray("a") // LEFT filled already
	}
	for _, a := range list {
		a.Release()
	}
}

func lend(list []lib.Array, b *lib.Batch) { list[0] = b.Column(0) }

func filledByCallee(b *lib.Batch) {
	a := lib.NewArray("a")
	defer a.Release()
	list := make([]lib.Array, 1)
	lend(list, b) // LEFT what a callee leaves in list
}

func Exported() []lib.Array { // LEFT code elsewhere may call it
	a := lib.NewArray("a")
	defer a.Release()
	a.Retain()
	return []lib.Array{a}
}

func waits() {
	a := lib.NewArray("a")
	defer a.Release()
	var wg sync.WaitGroup
	wg.Add(1)
	go func() { // LEFT until a goroutine returns
		defer wg.Done()
		_ = a.Name()
	}()
	wg.Wait()
}

func outlived(b **lib.Batch) func() string {
	a := lib.NewArray("a") // PART a closure would keep a
	defer a.Release()
	lib.NewBatch("keeps a", []lib.Array{a}).Release()
	return func() string { return a.Name() }
}

func besideAnError() {
	a, err := lib.Fail()
	if err != nil {
		_ = a.Name() // LEFT used beside an error
		return
	}
	a.Release()
}

func CurrentAlloc() int { return lib.Live }

func lingers() int {
	b := lib.NewBatch("b", nil)
	c := b.Column(0)
	_ = c.Name()
	b.Release()
	return CurrentAlloc() // LEFT would still be alive
}

func jumps() {
	a := lib.NewArray("a")
	goto end // LEFT goto
end:
	a.Release()
}

func lendingChannel(use func(chan lib.Array)) {
	a := lib.NewArray("a")
	defer a.Release()
	use(make(chan lib.Array, 1)) // LEFT its senders are elsewhere
}

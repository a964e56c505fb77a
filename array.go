package arc

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"unsafe"

	"github.com/arc-for-go/arc/internal/runtime/object"
)

// An Array is a handle to a sequence that grows, and owns its elements. They
// may be of any type, counted or not, and are stored outside the Go heap unless
// they hold Go pointers. When the array dies they are released, last first.
//
// Like a slice, an Array may be read by many goroutines or changed by one.
type Array[E any] struct {
	_ [0]*array[E]
	h object.Handle
}

type array[E any] struct {
	buf   object.Buffer[E] // zero beyond n
	n     int
	dying dying
}

// NewArray returns an empty array, which the caller owns.
func NewArray[E any]() Array[E] { return insist(newArray[E]) }

// TryNewArray is like [NewArray], but if memory runs out it returns an error that
// wraps [ErrNoMemory].
func TryNewArray[E any]() (Array[E], error) { return attempt(newArray[E]) }

func newArray[E any]() (Array[E], error) {
	return newContainer[Array[E], array[E], E](func() object.Spec {
		var a array[E]
		element := object.LayoutOf[E]()
		return object.Spec{
			OffHeap:  true,
			Dealloc:  func(p unsafe.Pointer) { (*array[E])(p).dying = true },
			Elements: &object.Elements{Layout: element, Data: unsafe.Offsetof(a.buf), Len: unsafe.Offsetof(a.n)},
			Buffers:  []object.BufferField{{Offset: unsafe.Offsetof(a.buf), ElemSize: element.Size}},
			Dispose:  func(p unsafe.Pointer) { (*array[E])(p).buf.Free() },
			Copy:     func(h object.Handle) object.Handle { return Array[E]{h: h}.Clone().h },
		}
	})
}

func (a Array[E]) get() *array[E] { return payload[array[E]](a.h) }

func (a Array[E]) change(op string) *array[E] {
	p := a.get()
	p.dying.forbid(op)
	return p
}

func (a *array[E]) elements() []E { return a.buf.Slice()[:a.n] }

func (a *array[E]) at(i int) *E {
	if uint(i) >= uint(a.n) {
		panic(fmt.Errorf("arc: index %d out of range for Array of length %d", i, a.n))
	}
	return &a.buf.Slice()[i]
}

func (a *array[E]) resize(capacity int) error {
	buf, err := object.MakeBuffer[E](capacity)
	if err != nil {
		return err
	}
	copy(buf.Slice(), a.elements())
	buf, a.buf = a.buf, buf
	buf.Free()
	return nil
}

// grow makes room for n more elements.
func (a *array[E]) grow(n int, effort object.Effort) error {
	if n <= a.buf.Len()-a.n {
		return nil
	}
	if n > math.MaxInt/2-a.n {
		return fmt.Errorf("%w: %d more elements are too many for an Array", ErrNoMemory, n)
	}
	need := a.n + n
	if a.resize(max(need, 2*a.buf.Len(), minCapacity)) == nil {
		return nil
	}
	// Short of memory, a smaller step may still succeed.
	return effort.Do(func() error { return a.resize(need + a.n/16) })
}

// admit makes room for the values, and retains them.
func (a *array[E]) admit(values []E) {
	if len(values) > a.buf.Len()-a.n {
		if err := a.grow(len(values), object.Insist); err != nil {
			panic(err)
		}
	}
	object.LayoutOf[E]().Values(unsafe.Pointer(unsafe.SliceData(values)), len(values)).Retain()
}

// shrink gives back storage that is mostly unused.
func (a *array[E]) shrink() {
	if a.buf.Len() > 16*minCapacity && a.n < a.buf.Len()/4 {
		_ = a.resize(max(2*a.n+2, 16*minCapacity)) // without memory to shrink, stay as we are
	}
}

func (a *array[E]) pop() (last E) {
	a.n--
	p := &a.buf.Slice()[a.n]
	last, *p = *p, last
	return last
}

// Len returns the number of elements.
func (a Array[E]) Len() int { return a.get().n }

// At returns element i, which the caller owns.
func (a Array[E]) At(i int) E { return retained(*a.get().at(i)) }

// Set retains v, makes it element i, and releases the old one.
func (a Array[E]) Set(i int, v E) {
	p := a.change("Set").at(i)
	old := *p
	*p = retained(v)
	release(old)
}

// Append retains the values and adds them at the end. If memory runs out, it
// panics with [ErrNoMemory] and changes nothing.
func (a Array[E]) Append(values ...E) {
	p := a.change("Append")
	p.admit(values)
	p.n += copy(p.buf.Slice()[p.n:], values)
}

// Insert retains the values, puts them at index i, which may be the length, and moves
// the later elements up. If memory runs out, it panics as [Array.Append] does.
func (a Array[E]) Insert(i int, values ...E) {
	p := a.change("Insert")
	if i != p.n {
		p.at(i)
	}
	p.admit(values)
	p.n = len(slices.Insert(p.buf.Slice()[:conceal(&p.n)], i, values...))
}

// Reserve makes room for n more elements, so that adding them needs no memory unless
// others are removed first. If memory runs out, it returns an error that wraps
// [ErrNoMemory]. It panics if n is negative.
func (a Array[E]) Reserve(n int) error {
	if n < 0 {
		panic(fmt.Errorf("arc: negative size %d for Reserve", n))
	}
	return a.change("Reserve").grow(n, object.Attempt)
}

// Pop removes the last element and returns it. The caller owns it. If the array is
// empty, Pop returns false.
func (a Array[E]) Pop() (last E, ok bool) {
	p := a.change("Pop")
	if p.n == 0 {
		return last, false
	}
	last = p.pop()
	p.shrink()
	return last, true
}

// Truncate removes all but the first n elements, and releases each as it goes, last
// first. It panics if n is negative or above the length.
func (a Array[E]) Truncate(n int) {
	p := a.change("Truncate")
	if uint(n) > uint(p.n) {
		panic(fmt.Errorf("arc: cannot truncate an Array of length %d to %d", p.n, n))
	}
	if len(object.LayoutOf[E]().Refs) == 0 {
		clear(p.elements()[n:])
		p.n = n
	} else {
		defer a.Retain().Release() // an element may hold the last reference
		object.Finish(func() {
			for p.n > n {
				release(p.pop())
			}
		})
	}
	p.shrink()
}

// Delete removes element i, moves the later ones down, and releases it.
func (a Array[E]) Delete(i int) {
	p := a.change("Delete")
	old := *p.at(i)
	p.n = len(slices.Delete(p.buf.Slice()[:conceal(&p.n)], i, i+1))
	p.shrink()
	release(old)
}

// Clear removes every element, and releases them, last first.
func (a Array[E]) Clear() {
	p := a.change("Clear")
	old := *p
	*p = array[E]{}
	defer old.buf.Free()
	old.buf.Values(old.n).Release()
}

// Clone returns a new array with the same elements.
func (a Array[E]) Clone() Array[E] {
	from, fresh := a.get(), NewArray[E]()
	defer fresh.Release()
	fresh.Append(from.elements()...)
	return fresh.Retain()
}

// SortFunc sorts the elements as [slices.SortStableFunc] does. It lends them to
// cmp, and a is empty while it does.
func (a Array[E]) SortFunc(cmp func(x, y E) int) {
	p := a.change("SortFunc")
	sorting := *p
	*p = array[E]{}
	defer func() {
		added := *p
		*p = sorting
		if added.buf.Len() > 0 {
			defer added.buf.Free()
			added.buf.Values(added.n).Release()
			panic(errors.New("arc: Array changed during SortFunc"))
		}
	}()
	slices.SortStableFunc(sorting.elements(), cmp)
}

// All returns an iterator over indexes and elements. Each element is lent, and
// is valid while the array holds it. The loop may change the array: it goes on
// at the next index.
func (a Array[E]) All() iter.Seq2[int, E] {
	return func(yield func(int, E) bool) {
		for i := 0; i < a.Len(); i++ {
			if !yield(i, a.get().buf.Slice()[i]) {
				return
			}
		}
	}
}

func (Array[E]) accepts(h object.Handle) bool { return hasClass[array[E]](h) }

package arc

import (
	"errors"
	"fmt"
	"iter"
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

// NewArray returns an empty array.
func NewArray[E any]() Array[E] {
	a, _ := newContainer[Array[E], array[E], E](func() object.Spec {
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
	return a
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
	if need := p.n + len(values); need > p.buf.Len() {
		// Short of memory, a smaller step may still succeed.
		if p.resize(max(need, 2*p.buf.Len(), minCapacity)) != nil {
			if err := p.resize(need + p.n/16); err != nil {
				panic(err)
			}
		}
	}
	object.LayoutOf[E]().Values(unsafe.Pointer(unsafe.SliceData(values)), len(values)).Retain()
	p.n += copy(p.buf.Slice()[p.n:], values)
}

// Delete removes element i, moves the later ones down, and releases it.
func (a Array[E]) Delete(i int) {
	p := a.change("Delete")
	old := *p.at(i)
	p.n = len(slices.Delete(p.buf.Slice()[:conceal(&p.n)], i, i+1))
	if p.buf.Len() > 16*minCapacity && p.n < p.buf.Len()/4 {
		_ = p.resize(p.buf.Len() / 2) // without memory to shrink, stay as we are
	}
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

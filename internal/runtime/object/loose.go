package object

import (
	"fmt"
	"runtime"
	"unsafe"

	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/runtime/alloc"
	"github.com/arc-for-go/arc/internal/runtime/osmem"
	"github.com/arc-for-go/arc/internal/runtime/pace"
	"github.com/arc-for-go/arc/internal/runtime/settings"
)

// A loose block is one that its user holds as a bare slice. An object stands for
// it, so that statistics and diagnostics need no second kind of thing. The only
// handle to that object is the block's owner word.
//
// The slice is the mapped memory itself even under -race, since its address is
// all that leads back to the object.
type loose = Buffer[byte]

// looseWords is a loose with no pointer in it.
type looseWords struct {
	data  uintptr
	n     int
	block block
}

// A Lender gives out loose blocks.
type Lender struct{ class *Class }

// NewLender returns a lender whose blocks have a name in reports. The type M
// tells its class from those of other lenders.
func NewLender[M any](name string) Lender {
	return Lender{define(keyOf[M](), LayoutOf[loose](), Spec{
		Name:    name,
		OffHeap: true,
		Buffers: []BufferField{{ElemSize: 1}},
		Dispose: func(p unsafe.Pointer) { (*loose)(p).Free() },
	})}
}

// nothing is what an empty block points at. Libraries drop those without freeing
// them, so they take no memory.
var nothing = func() []byte {
	b := make([]byte, 2*alloc.BlockAlign)
	return b[-addressOf(b)%alloc.BlockAlign:][:0:0]
}()

func addressOf(b []byte) uintptr { return uintptr(unsafe.Pointer(unsafe.SliceData(b))) }

// Allocate returns n zero bytes.
func (l Lender) Allocate(n int) ([]byte, error) { return l.allocate(n, true) }

func (l Lender) allocate(n int, zero bool) ([]byte, error) {
	if n <= 0 {
		if n < 0 {
			panic(fmt.Errorf("arc: negative size %d for an %s", n, l.class.Name))
		}
		return nothing, nil
	}
	if c := l.class; c.quick {
		if slot, addr := alloc.TryAllocPair(c.slot, uintptr(n)); slot != 0 {
			// The slot holds junk, which a write barrier must not take for a pointer.
			*(*looseWords)(osmem.Pointer(slot + wordSize)) = looseWords{addr, n, block(addr)}
			alloc.SetOwner(addr, uint64(c.publish(slot, c.header)))
			b := unsafe.Slice((*byte)(osmem.Pointer(addr)), n)
			clear(b)
			return b, nil
		}
	}
	block, err := newBlock(uintptr(n), zero)
	if err != nil {
		return nil, err
	}
	h, p, err := New[loose](l.class)
	if err != nil {
		block.free(uintptr(n))
		return nil, err
	}
	*p = loose{osmem.Pointer(block.addr()), n, block}
	b := p.Slice()
	alloc.SetOwner(block.addr(), uint64(h))
	return b, nil
}

// claim takes the handle of the loose block that starts where b does. It returns
// nil for memory that is not the runtime's, and panics for any other.
func claim(b []byte, op string) Handle {
	if addr := addressOf(b); addr != 0 && addr != addressOf(nothing) {
		owner, ours := alloc.TakeOwner(addr)
		if owner == 0 && ours {
			panic(doubleFree(addr, op))
		}
		return Handle(owner)
	}
	return 0
}

// FreeLoose frees the loose block that starts where b does, and reports whether b is
// the runtime's memory. The operation's name is for the panic, if it is and there is
// no such block.
func FreeLoose(b []byte, op string) bool {
	h := claim(b, op)
	if h != 0 {
		dropLoose(h)
	}
	return h != 0
}

// Backstop frees the loose block in *buf if the collector finds buf unreachable while
// it still holds the block. The caller must know that no other slice of the block is
// in use by then.
func Backstop(buf *[]byte) {
	addr := addressOf(*buf)
	h := claim(*buf, "Get")
	alloc.SetOwner(addr, uint64(h))
	pace.Check()
	runtime.SetFinalizer(buf, func(buf *[]byte) {
		// While the object lives, the block is its own.
		if addressOf(*buf) == addr && Lookup(h) != nil {
			FreeLoose(*buf, "Put")
		}
	})
}

// dropLoose is Release for an object that no one else has a handle to.
func dropLoose(h Handle) {
	w := h.Cell().Load()
	if h&(header.Packed|header.Indirect) != header.Packed || !isSimple(w) {
		Release(h)
		return
	}
	h.Cell().Set(w.Freed())
	p := (*looseWords)(osmem.Pointer(h.Addr() + wordSize))
	p.block.unsample()
	alloc.FreePair(classAt(w).slot, h.Addr(), p.data, uintptr(p.n))
}

// Reallocate returns n bytes that begin with those of b and are otherwise zero,
// and frees b unless they are in its place. If it fails, b is as it was.
func (l Lender) Reallocate(n int, b []byte) ([]byte, error) {
	if n < 0 {
		return l.Allocate(n)
	}
	h := claim(b, "Reallocate")
	if h == 0 {
		return l.copyOf(b, n)
	}
	buf := (*loose)(payloadOf(h))
	// With zombies a block always moves, so that a view of the old one is caught.
	if n == 0 || settings.Current.Zombies || !buf.resize(n, len(b)) {
		moved, err := l.copyOf(b, n)
		if err == nil {
			dropLoose(h)
			return moved, nil
		}
		if n > buf.n {
			alloc.SetOwner(addressOf(b), uint64(h))
			return nil, err
		}
		// There is no memory for a smaller block, so this one will do.
		clear(buf.Slice()[min(len(b), n):n])
	}
	resized := buf.Slice()[:n:n]
	alloc.SetOwner(addressOf(b), uint64(h))
	return resized, nil
}

// copyOf returns a new block of n bytes that begins with those of b.
func (l Lender) copyOf(b []byte, n int) ([]byte, error) {
	// Fresh pages need no clearing, which pays if most of them are not copied to.
	zero := len(b) < n/4
	fresh, err := l.allocate(n, zero)
	if copied := copy(fresh, b); !zero {
		clear(fresh[copied:])
	}
	return fresh, err
}

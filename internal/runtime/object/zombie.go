package object

import (
	"container/list"
	"errors"
	"fmt"
	"hash/maphash"
	"sync"
	"unsafe"

	"github.com/arc-for-go/arc/internal/runtime/alloc"
	"github.com/arc-for-go/arc/internal/runtime/history"
	"github.com/arc-for-go/arc/internal/runtime/osmem"
	"github.com/arc-for-go/arc/internal/runtime/profile"
	"github.com/arc-for-go/arc/internal/runtime/settings"
)

// A zombie is a freed object whose memory is not yet given back. Its header is
// that of any free slot, so a use fails the ordinary check, and its history is
// still there for the message.
type zombie struct {
	h      Handle
	class  *Class
	graves []grave // the payload, and then the buffers
	live   uintptr // what it would count for in LiveBytes
	cost   uintptr // that, and what it takes of the Go heap
}

// A grave is memory that a dangling pointer or view may still reach.
type grave struct {
	data      []byte
	block     block
	protected bool   // any access faults
	sum       uint64 // otherwise, the hash of its poison
}

// maxProtected bounds the protected graves: each takes up to two of the mappings
// that the system allows a process, which on Linux are 65,530.
const maxProtected = 16 << 10

var graveyard struct {
	sync.Mutex
	zombies   list.List // of *zombie, oldest first
	cost      uintptr
	protected int
}

var graveSeed = maphash.MakeSeed()

// bury is dispose for a tracked object. It panics if it finds that an older
// zombie was written to.
func (c *Class) bury(h Handle) {
	payload := payloadOf(h)
	if !settings.Current.Zombies {
		history.Forget(h)
		c.recycle(h, payload)
		return
	}
	z := &zombie{h: h, class: c, live: c.fixedSize()}
	z.graves = append(z.graves, grave{data: unsafe.Slice((*byte)(payload), c.Layout.Size)})
	if c.large {
		z.graves[0].block = slotAt(h.Addr()).block
	}
	if c.isVariant() {
		z.graves = append(z.graves, grave{data: contentsAt(payload)})
	}
	for _, field := range c.Buffers {
		if b := (*Buffer[byte])(unsafe.Add(payload, field.Offset)); b.block != 0 {
			size := uintptr(b.n) * field.ElemSize
			z.graves = append(z.graves, grave{data: unsafe.Slice((*byte)(b.data), size), block: b.block})
			z.live += alloc.BlockSize(size)
			b.block = 0
		}
	}
	if c.Dispose != nil {
		c.Dispose(payload)
	}
	z.cost = z.live + history.Size(h) + unsafe.Sizeof(*z) + unsafe.Sizeof(list.Element{}) + uintptr(cap(z.graves))*unsafe.Sizeof(grave{})
	if c.onHeap {
		z.cost += c.Layout.Size
	}
	if err := z.enter(); err != nil {
		panic(err)
	}
}

// enter seals z, and gives back the oldest zombies until the rest fit.
func (z *zombie) enter() (damage error) {
	// Zombies must not be why a program meets its memory limit.
	bound := uintptr(min(settings.Current.ZombieMemory, alloc.SetLimit(-1)/4))
	alloc.Withhold(1, int64(z.live))
	graveyard.Lock()
	defer graveyard.Unlock()
	if z.cost > bound {
		z.leave()
		return nil
	}
	z.seal()
	graveyard.zombies.PushBack(z)
	for graveyard.cost += z.cost; graveyard.cost > bound; {
		old := graveyard.zombies.Remove(graveyard.zombies.Front()).(*zombie)
		graveyard.cost -= old.cost
		damage = errors.Join(damage, old.check())
		old.leave()
	}
	return damage
}

func (z *zombie) seal() {
	for i := range z.graves {
		g := &z.graves[i]
		profile.Remove(g.block.addr())
		// Under -race the data is apart from its block, on the Go heap.
		if addressOf(g.data) == g.block.addr() && alloc.IsPages(uintptr(len(g.data))) && graveyard.protected < maxProtected {
			if g.protected = g.protect(true) == nil; g.protected {
				graveyard.protected++
				continue
			}
		}
		if i == 0 {
			z.class.Layout.poison(g.data, z.h)
		} else {
			fillWithPoison(g.data)
		}
		g.sum = maphash.Bytes(graveSeed, g.data)
	}
}

func (g *grave) protect(on bool) error {
	return osmem.Protect(g.block.addr(), alloc.BlockSize(uintptr(len(g.data))), on)
}

// check reports a write to z since it was sealed or last checked.
func (z *zombie) check() (damage error) {
	for i := range z.graves {
		if g := &z.graves[i]; !g.protected {
			if sum := maphash.Bytes(graveSeed, g.data); sum != g.sum {
				g.sum = sum
				damage = fmt.Errorf("arc: use after free: a dangling pointer or view wrote to %s%s", describe(z.h), explain(z.h))
			}
		}
	}
	return damage
}

// leave gives back the memory of z.
func (z *zombie) leave() {
	history.Forget(z.h)
	for i := range z.graves {
		if g := &z.graves[i]; g.protected {
			if g.protect(false) != nil {
				return // memory that faults must not be used again
			}
			graveyard.protected--
		}
	}
	alloc.Withhold(-1, -int64(z.live))
	for _, g := range z.graves[1:] {
		if g.block != 0 {
			g.block.free(uintptr(len(g.data)))
		}
	}
	z.class.free(z.h.Addr())
}

// eachZombie yields the zombies, under the lock.
func eachZombie(yield func(*zombie) bool) {
	graveyard.Lock()
	defer graveyard.Unlock()
	for e := graveyard.zombies.Front(); e != nil && yield(e.Value.(*zombie)); {
		e = e.Next()
	}
}

// CheckZombies returns an error for each zombie that has been written to since
// the last call.
func CheckZombies() (damage []error) {
	for z := range eachZombie {
		if err := z.check(); err != nil {
			damage = append(damage, err)
		}
	}
	return damage
}

// zombieAt returns the zombie that an address is in, or nil, and the offset.
func zombieAt(addr uintptr) (Handle, uintptr) {
	for z := range eachZombie {
		for _, g := range z.graves {
			if offset := addr - addressOf(g.data); offset < uintptr(len(g.data)) {
				return z.h, offset
			}
		}
	}
	return 0, 0
}

// ExplainFault returns the cause of a memory fault at addr, or nil if the address
// is no zombie's.
func ExplainFault(addr uintptr) error {
	h, offset := zombieAt(addr)
	if h == 0 {
		return nil
	}
	return fmt.Errorf("arc: use after free: a dangling pointer or view reached byte %d of %s%s", offset, describe(h), explain(h))
}

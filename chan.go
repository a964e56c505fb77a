package arc

import (
	"container/list"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"sync"
	"unsafe"

	"github.com/arc-for-go/arc/internal/runtime/bubble"
	"github.com/arc-for-go/arc/internal/runtime/object"
)

// A Chan is a handle to a channel that owns the elements in its buffer. They
// may be of any type, counted or not. Those that no one has received when the
// channel dies are released, newest first.
//
// It behaves as a Go channel does, and is safe for concurrent use by goroutines
// that each hold or borrow a reference to it.
type Chan[E any] struct {
	_ [0]*channel[E]
	h object.Handle
}

// A channel is not built on a Go channel, whose buffer could not be looked
// into for cycles, nor released without recursion.
type channel[E any] struct {
	mu      sync.Mutex
	ring    []E // zero where it is not in use
	head, n int
	closed  bool
	bubbled bool // it was made in a synctest bubble

	// Of *waiter[E]. Senders wait only while the ring is full, and receivers
	// only while it is empty.
	senders, receivers list.List
}

// A waiter is a blocked goroutine. Whoever takes it off its list fills it in,
// and wakes it.
type waiter[E any] struct {
	value E
	ok    bool // the value changed hands
	signal
}

// maxChanBytes bounds a channel's buffer, which is made whole on the Go heap.
const maxChanBytes = 1 << 32

var errSendOnClosed = errors.New("arc: send on a closed Chan")

// NewChan returns a channel that buffers size elements. The caller owns it. With size
// zero, a send waits for its receiver. It panics if the buffer would be above 4 GiB.
func NewChan[E any](size int) Chan[E] {
	return insist(func() (Chan[E], error) { return newChan[E](size) })
}

// TryNewChan is like [NewChan], but if memory runs out or the buffer is too large, it
// returns an error that wraps [ErrNoMemory].
func TryNewChan[E any](size int) (Chan[E], error) {
	return attempt(func() (Chan[E], error) { return newChan[E](size) })
}

func newChan[E any](size int) (Chan[E], error) {
	if size < 0 {
		panic(fmt.Errorf("arc: negative size %d for Chan", size))
	}
	if uintptr(size) > maxChanBytes/max(1, object.LayoutOf[E]().Size) {
		return Chan[E]{}, fmt.Errorf("%w: size %d is too large for a Chan, whose buffer may take %d bytes", ErrNoMemory, size, maxChanBytes)
	}
	c, err := newContainer[Chan[E], channel[E], E](func() object.Spec {
		var c channel[E]
		ring := unsafe.Offsetof(c.ring) // a slice is a pointer and then a length
		return object.Spec{
			Dealloc:  func(p unsafe.Pointer) { (*channel[E])(p).die() },
			Elements: &object.Elements{Layout: object.LayoutOf[E](), Data: ring, Len: ring + unsafe.Sizeof(uintptr(0))},
		}
	})
	if err == nil {
		p := c.get()
		p.ring, p.bubbled = make([]E, size), bubble.Inside()
	}
	return c, err
}

// die puts the elements in order for their release, and out of reach.
func (c *channel[E]) die() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.n > 0 {
		slices.Reverse(c.ring[:c.head])
		slices.Reverse(c.ring[c.head:])
		slices.Reverse(c.ring)
	}
	c.ring, c.n = c.ring[:c.n], 0
	c.close()
}

func (c Chan[E]) get() *channel[E] { return payload[channel[E]](c.h) }

func first[E any](waiters *list.List) *waiter[E] {
	if front := waiters.Front(); front != nil {
		return waiters.Remove(front).(*waiter[E])
	}
	return nil
}

func (w *waiter[E]) wake(ok bool) {
	w.ok = ok
	w.raise()
}

// wait unlocks c and blocks until w is woken or ctx ends. If both happen, the
// wakening wins, since an element may have changed hands.
func (c *channel[E]) wait(ctx context.Context, cancel <-chan struct{}, waiters *list.List, w *waiter[E]) error {
	w.prepare(c.bubbled)
	place := waiters.PushBack(w)
	c.mu.Unlock()
	if w.await(ctx, cancel) {
		return nil
	}
	c.mu.Lock()
	waiters.Remove(place) // does nothing if it is already off the list
	raised := w.raised
	c.mu.Unlock()
	if raised {
		return nil
	}
	return ctx.Err()
}

// wrap returns the place in the ring of i, which is less than twice its length.
func (c *channel[E]) wrap(i int) int {
	if i >= len(c.ring) {
		return i - len(c.ring)
	}
	return i
}

func (c *channel[E]) push(v E) {
	c.ring[c.wrap(c.head+c.n)] = v
	c.n++
}

func (c *channel[E]) pop() (v E) {
	v, c.ring[c.head] = c.ring[c.head], v
	c.head = c.wrap(c.head + 1)
	c.n--
	return v
}

// offer gives v to a receiver or the buffer, if that takes no waiting.
func (c *channel[E]) offer(v E) bool {
	switch {
	case c.closed:
		return false
	case c.receivers.Len() > 0:
		w := first[E](&c.receivers)
		w.value = v
		w.wake(true)
	case c.n < len(c.ring):
		c.push(v)
	default:
		return false
	}
	return true
}

// take returns the next element, if that takes no waiting.
func (c *channel[E]) take() (v E, ok bool) {
	if c.senders.Len() == 0 {
		if c.n == 0 {
			return v, false
		}
		return c.pop(), true
	}
	sender := first[E](&c.senders)
	if v = sender.value; c.n > 0 {
		v = c.pop()
		c.push(sender.value)
	}
	sender.wake(true)
	return v, true
}

// Send retains v and sends it, waiting for room. It panics if c is closed.
func (c Chan[E]) Send(v E) { _ = c.get().send(context.Background(), nil, retained(v)) }

// SendContext is like Send, but gives up if ctx has ended or ends first. It
// returns ctx.Err() exactly when v was not sent.
func (c Chan[E]) SendContext(ctx context.Context, v E) error {
	p, cancel := c.get(), ctx.Done()
	if err := ctx.Err(); err != nil {
		return err
	}
	return p.send(ctx, cancel, retained(v))
}

// send takes over v. The channel cancel is that of ctx.
func (c *channel[E]) send(ctx context.Context, cancel <-chan struct{}, v E) error {
	c.mu.Lock()
	switch {
	case c.closed:
		c.mu.Unlock()
	case c.offer(v):
		c.mu.Unlock()
		return nil
	default:
		w := &waiter[E]{value: v}
		if err := c.wait(ctx, cancel, &c.senders, w); err != nil {
			release(v)
			return err
		}
		if w.ok {
			return nil
		}
	}
	release(v)
	panic(errSendOnClosed)
}

// TrySend retains v and sends it, if [Chan.Send] would not wait. Otherwise it returns
// false, and c keeps no reference to v. It panics if c is closed.
func (c Chan[E]) TrySend(v E) bool {
	p := c.get()
	v = retained(v)
	p.mu.Lock()
	sent, closed := p.offer(v), p.closed
	p.mu.Unlock()
	if !sent {
		release(v)
	}
	if closed {
		panic(errSendOnClosed)
	}
	return sent
}

// Recv waits for an element, which the caller owns. It returns false once c is
// closed and empty.
func (c Chan[E]) Recv() (E, bool) {
	v, ok, _ := c.get().recv(context.Background(), nil)
	return v, ok
}

// RecvContext is like Recv, but gives up if ctx has ended or ends first. It
// returns ctx.Err() only if it took no element.
func (c Chan[E]) RecvContext(ctx context.Context) (v E, ok bool, err error) {
	p, cancel := c.get(), ctx.Done()
	if err := ctx.Err(); err != nil {
		return v, false, err
	}
	return p.recv(ctx, cancel)
}

func (c *channel[E]) recv(ctx context.Context, cancel <-chan struct{}) (v E, ok bool, err error) {
	c.mu.Lock()
	if v, ok = c.take(); !ok && !c.closed {
		w := new(waiter[E])
		err = c.wait(ctx, cancel, &c.receivers, w)
		return w.value, w.ok, err
	}
	c.mu.Unlock()
	return v, ok, nil
}

// TryRecv returns an element, which the caller owns, if there is one without waiting.
// If there is none, closed reports whether there never will be.
func (c Chan[E]) TryRecv() (v E, ok, closed bool) {
	p := c.get()
	p.mu.Lock()
	defer p.mu.Unlock()
	v, ok = p.take()
	return v, ok, !ok && p.closed
}

// Close marks the end of the elements. Those in the buffer can still be
// received. It panics if c is already closed.
func (c Chan[E]) Close() {
	p := c.get()
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		panic(errors.New("arc: close of a closed Chan"))
	}
	p.close()
}

func (c *channel[E]) close() {
	c.closed = true
	for _, waiters := range [...]*list.List{&c.senders, &c.receivers} {
		for waiters.Len() > 0 {
			first[E](waiters).wake(false)
		}
	}
}

// Len returns the number of elements in the buffer.
func (c Chan[E]) Len() int {
	p := c.get()
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.n
}

// Cap returns the number of elements that the buffer has room for.
func (c Chan[E]) Cap() int { return cap(c.get().ring) }

// All returns an iterator that receives until c is closed and empty. Each
// element is lent, and released when its turn of the loop ends.
func (c Chan[E]) All() iter.Seq[E] {
	return func(yield func(E) bool) {
		var held E
		defer func() { release(held) }()
		for {
			var ok bool
			if held, ok = c.Recv(); !ok || !yield(held) {
				return
			}
			var used E
			used, held = held, used
			release(used)
		}
	}
}

func (Chan[E]) accepts(h object.Handle) bool { return hasClass[channel[E]](h) }

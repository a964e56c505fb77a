// Package bufs wraps a pool, as many libraries do.
package bufs

import "sync"

type Buf struct {
	B     []byte
	Title []byte
}

var pool = sync.Pool{New: func() any { return new(Buf) }}

func Get() *Buf { return pool.Get().(*Buf) }

func (b *Buf) Free() {
	if cap(b.B) > 1<<16 {
		return
	}
	b.B, b.Title = b.B[:0], nil
	pool.Put(b)
}

func (b *Buf) Bytes() []byte  { return b.B }
func (b *Buf) String() string { return string(b.B) }

func (b *Buf) Add(s string) *Buf {
	b.B = append(b.B, s...)
	return b
}

// Detach gives the bytes to the caller.
func (b *Buf) Detach() []byte {
	p := b.B
	b.B = nil
	return p
}

// Package lib counts by hand, and poisons what it frees.
package lib

import (
	"unsafe"

	"example.com/m/kit"
)

type Buf struct {
	refs   int
	data   []byte
	header *Buf // nil in a header
}

func NewBuf() *Buf {
	kit.Foreign += 2
	return &Buf{1, kit.Digits(), &Buf{1, kit.Digits(), nil}}
}

func (b *Buf) check() {
	if b.refs == 0 {
		panic("lib: use after free")
	}
}

func (b *Buf) Retain() {
	b.check()
	b.refs++
}

func (b *Buf) Release() {
	b.check()
	if b.refs--; b.refs > 0 {
		return
	}
	kit.Foreign--
	kit.Died(string(b.data))
	for i := range b.data {
		b.data[i] = 0xdb
	}
	if b.header != nil {
		b.header.Release()
	}
}

func (b *Buf) Bytes() []byte {
	b.check()
	return b.data
}

func (b *Buf) Text() string { return unsafe.String(&b.Bytes()[0], len(b.data)) }

func (b *Buf) Header() *Buf {
	if b.check(); b.header == nil {
		return b
	}
	return b.header
}

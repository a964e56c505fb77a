package alloc

import (
	"sync"
	"sync/atomic"

	"github.com/arc-for-go/arc/internal/runtime/osmem"
)

// A chunk describes chunkSize aligned bytes: either spans, or pages of large blocks.
type chunk struct {
	spans  [spansPerChunk]atomic.Pointer[span]
	region *region     // of the spans
	huge   atomic.Bool // see huge.go

	// See holder.go.
	whole    uint64
	granules *[chunkSize / granuleSize]granule
}

// chunks finds the chunk of an address, and makes new spans.
var chunks struct {
	radix [1 << radixBits]atomic.Pointer[[1 << radixBits]atomic.Pointer[chunk]]

	mu        sync.Mutex
	next, end uintptr // the unused part of the newest chunk
}

func chunkOf(addr uintptr) *chunk {
	if addr>>osmem.AddressBits != 0 {
		return nil
	}
	leaf := chunks.radix[addr>>(chunkShift+radixBits)].Load()
	if leaf == nil {
		return nil
	}
	return leaf[addr>>chunkShift%(1<<radixBits)].Load()
}

// chunkEntry returns the place of the chunk of a mapped address.
func chunkEntry(addr uintptr) *atomic.Pointer[chunk] {
	top := &chunks.radix[addr>>(chunkShift+radixBits)]
	if top.Load() == nil {
		top.CompareAndSwap(nil, new([1 << radixBits]atomic.Pointer[chunk]))
	}
	return &top.Load()[addr>>chunkShift%(1<<radixBits)]
}

// spanOf returns the span that holds addr, or nil. Any address may be given.
func spanOf(addr uintptr) *span {
	c := chunkOf(addr)
	if c == nil {
		return nil
	}
	return c.spans[addr>>spanShift%spansPerChunk].Load()
}

// Package alloc hands out memory that the collector does not know about.
//
// It serves two kinds of request. A slot has an object's header word: at its start,
// or, in a tail slot, behind aligned data. A block is plain data, aligned to 64 bytes.
//
//	cache    one per P: a stack of free slots for each size class; no lock
//	central  one per size class: its spans, each with a bitmap of free slots
//	pool     spans with nothing in them
//	span     64 KiB of one size class, carved from a 4 MiB chunk
//	pages    runs of whole pages, for chunks and large blocks
//	region   one mapping, 64 MiB or more
//
// A request that fits a size class pops from the cache, which moves a batch to
// or from the central list when it runs dry or fills up. So any goroutine may
// free what another allocated. Larger blocks go straight to the page heap.
//
// A span of slots keeps its size class and its addresses for ever. An address that
// was once a header is therefore only ever a header or zero, which is what lets a
// stale handle be checked, and a weak load proceed without a lock. Only physical
// pages go back to the system, one by one: see bare.go and scavenge.go. An empty span
// of blocks can serve any class of blocks. Where memory is dense, it is in huge pages: see
// huge.go.
//
// Four things serve the layers above: a word that says who may free a block
// (owner.go), the way from an address to its object (holder.go), the choice of samples for the heap profile (sample.go), and a walk
// over all slots (walk.go).
//
// All bookkeeping is on the Go heap, so a write through a dangling pointer can
// spoil another payload but never the allocator.
//
// Lock order: scavenger.mu, cacheSet.mu, central.mu, spanPool.mu or chunks.mu, pageHeap.mu.
package alloc

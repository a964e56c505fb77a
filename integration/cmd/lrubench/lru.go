//go:build arc && linux

package main

import (
	"hash/maphash"
	"sync"

	"github.com/arc-for-go/arc"
)

const shards = 512 // as fastcache has

// An lru drops the entries that were used longest ago. It lasts as long as the process.
type lru struct {
	seed   maphash.Seed
	each   int // entries in a shard
	shards *arc.Box[[shards]shard]
}

type shard struct {
	mu      sync.Mutex
	entries arc.Map[arc.String, arc.Ref[entry]]
	ring    arc.Ref[entry] // holds no key, and is before the newest
}

type entry struct {
	key        arc.String
	value      arc.Bytes
	prev, next arc.Ref[entry] //arc:ignore an entry leaves the ring before it leaves the map
}

func newLRU(entries int) *lru {
	c := &lru{maphash.MakeSeed(), entries / shards, arc.NewBox([shards]shard{})}
	for i := range shards {
		s := &c.shards.Get()[i]
		s.entries, s.ring = arc.NewMap[arc.String, arc.Ref[entry]](), arc.New(entry{})
		s.ring.Get().prev, s.ring.Get().next = s.ring, s.ring
	}
	return c
}

func (c *lru) lock(key []byte) *shard {
	s := &c.shards.Get()[maphash.Bytes(c.seed, key)%shards]
	s.mu.Lock()
	return s
}

func (c *lru) get(dst, key []byte) []byte {
	s := c.lock(key)
	defer s.mu.Unlock()
	e, ok := arc.Lookup(s.entries, key)
	if !ok {
		return dst
	}
	unlink(e)
	s.pushFront(e)
	return append(dst, e.Get().value.Data()...)
}

func (c *lru) set(key, value []byte) {
	e := arc.New(entry{key: arc.NewString(view(key)), value: arc.CopyBytes(value)})
	s := c.lock(key)
	defer s.mu.Unlock()
	if old, ok := s.entries.Get(e.Get().key); ok {
		unlink(old)
	}
	s.entries.Put(e.Get().key, e)
	s.pushFront(e)
	if s.entries.Len() > c.each {
		oldest := s.ring.Get().prev
		unlink(oldest)
		s.entries.Delete(oldest.Get().key)
	}
}

func unlink(e arc.Ref[entry]) {
	e.Get().prev.Get().next = e.Get().next
	e.Get().next.Get().prev = e.Get().prev
}

func (s *shard) pushFront(e arc.Ref[entry]) {
	e.Get().prev, e.Get().next = s.ring, s.ring.Get().next
	e.Get().next.Get().prev = e
	s.ring.Get().next = e
}

//go:build linux

package main

import (
	"bytes"
	"time"
	"unsafe"

	"github.com/VictoriaMetrics/fastcache"
	"github.com/allegro/bigcache"
	"github.com/maypok86/otter/v2"
)

// A cache is safe for concurrent use, and keeps none of its arguments.
type cache interface {
	// get appends the value of key to dst, if there is one.
	get(dst, key []byte) []byte
	set(key, value []byte)
}

// The two that count bytes are given enough for the entries and their own headers.
var caches = []struct {
	name   string
	create func(entries int) (cache, error)
}{
	{"an LRU in ARC source", func(n int) (cache, error) { return newLRU(n), nil }},
	{"otter", func(n int) (cache, error) {
		c, err := otter.New(&otter.Options[string, []byte]{MaximumSize: n})
		return otterCache{c}, err
	}},
	{"fastcache", func(n int) (cache, error) { return fastCache{fastcache.New(n * (4 + keySize + valueSize))}, nil }},
	{"bigcache", func(n int) (cache, error) {
		const entrySize = 22 + keySize + valueSize
		c, err := bigcache.NewBigCache(bigcache.Config{
			Shards: 1024, LifeWindow: time.Hour, MaxEntriesInWindow: n, MaxEntrySize: entrySize, HardMaxCacheSize: n*entrySize>>20 + 1,
		})
		return bigCache{c}, err
	}},
}

// view spares the peers a copy of a key that they do not keep.
func view(key []byte) string { return unsafe.String(unsafe.SliceData(key), len(key)) }

type otterCache struct{ *otter.Cache[string, []byte] }

func (c otterCache) set(key, value []byte) { c.Set(string(key), bytes.Clone(value)) }

func (c otterCache) get(dst, key []byte) []byte {
	value, _ := c.GetIfPresent(view(key))
	return append(dst, value...)
}

type fastCache struct{ *fastcache.Cache }

func (c fastCache) set(key, value []byte)      { c.Set(key, value) }
func (c fastCache) get(dst, key []byte) []byte { return c.Get(dst, key) }

type bigCache struct{ *bigcache.BigCache }

// An entry that is refused is a miss later.
func (c bigCache) set(key, value []byte) { _ = c.Set(view(key), value) }

func (c bigCache) get(dst, key []byte) []byte {
	value, _ := c.Get(view(key)) // the error is a miss
	return append(dst, value...)
}

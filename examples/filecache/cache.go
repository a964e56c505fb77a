//go:build arc

package main

import (
	"container/list"
	"io/fs"
	"os"
	"sync"
)

// entryCost is charged for each file besides its bytes and its name, so that the
// budget bounds the number of empty ones too.
const entryCost = 512

// A cache holds the bodies that were used last, up to a budget of bytes.
type cache struct {
	budget int64

	mu      sync.Mutex
	used    int64
	entries map[string]entry
	order   list.List // of names, the last used first
}

type entry struct {
	body  body
	info  fs.FileInfo
	place *list.Element
}

func newCache(budget int64) *cache { return &cache{budget: budget, entries: map[string]entry{}} }

// close frees the bodies now, and not when the collector finds the cache.
func (c *cache) close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	clear(c.entries)
	c.order.Init()
	c.used = 0
}

func cost(name string, info fs.FileInfo) int64 { return info.Size() + int64(len(name)) + entryCost }

func sameVersion(a, b fs.FileInfo) bool {
	return os.SameFile(a, b) && a.Size() == b.Size() && a.ModTime().Equal(b.ModTime()) && a.Mode() == b.Mode()
}

// fits reports whether a file is small enough to be worth what it would evict.
func (c *cache) fits(name string, info fs.FileInfo) bool { return cost(name, info) <= c.budget/4 }

// get returns the body of a file, if the cache has the version that info describes.
func (c *cache) get(name string, info fs.FileInfo) (b body, ok bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	e, ok := c.entries[name]
	if !ok || !sameVersion(e.info, info) {
		c.remove(name)
		return b, false
	}
	c.order.MoveToFront(e.place)
	return e.body, true
}

// put adds the body of a file that fits.
func (c *cache) put(name string, info fs.FileInfo, b body) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.remove(name)
	for c.used += cost(name, info); c.used > c.budget; {
		c.remove(c.order.Back().Value.(string))
	}
	c.entries[name] = entry{b, info, c.order.PushFront(name)}
}

// remove needs c.mu.
func (c *cache) remove(name string) {
	if e, ok := c.entries[name]; ok {
		c.used -= cost(name, e.info)
		c.order.Remove(e.place)
		delete(c.entries, name)
	}
}

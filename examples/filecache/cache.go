//go:build arc

package main

import (
	"container/list"
	"io/fs"
	"os"
	"sync"

	"github.com/arc-for-go/arc"
)

// entryCost is charged for each file besides its bytes and its name, so that the
// budget bounds the number of empty ones too.
const entryCost = 512

// A cache holds the bodies that were used last, up to a budget of bytes.
type cache struct {
	budget int64

	mu      sync.Mutex
	used    int64
	entries arc.Map[string, entry]
	order   list.List // of names, the last used first
}

type entry struct {
	body  body
	info  fs.FileInfo
	place *list.Element
}

func newCache(budget int64) *arc.Box[cache] {
	return arc.NewBox(cache{budget: budget, entries: arc.NewMap[string, entry]()})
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
	e, ok := c.entries.Get(name)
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
	c.entries.Put(name, entry{b, info, c.order.PushFront(name)})
}

// remove needs c.mu.
func (c *cache) remove(name string) {
	if e, ok := c.entries.Get(name); ok {
		c.used -= cost(name, e.info)
		c.order.Remove(e.place)
		c.entries.Delete(name)
	}
}

//go:build arc

package main

import (
	"sync"

	"github.com/arc-for-go/arc"
)

// A Cache keeps the values that were put in it last. It is safe for concurrent use.
type Cache[V any] struct {
	mu     sync.Mutex
	limit  int
	values arc.Map[arc.String, V] // the oldest key is first
}

// NewCache returns a cache with room for limit values.
func NewCache[V any](limit int) *Cache[V] {
	return &Cache[V]{limit: limit, values: arc.NewMap[arc.String, V]()}
}

// Get returns the value of key. It stays valid even if it is evicted.
func (c *Cache[V]) Get(key string) (V, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return arc.Lookup(c.values, key)
}

// Put sets the value of key, and evicts the oldest key if there are too many.
func (c *Cache[V]) Put(key string, value V) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.values.Put(arc.NewString(key), value)
	for oldest := range c.values.All() {
		if c.values.Len() <= c.limit {
			break
		}
		c.values.Delete(oldest)
	}
}

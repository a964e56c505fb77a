//go:build arc

package main

import (
	"bytes"

	"github.com/arc-for-go/arc"
)

// Load returns the bytes of key as an ordinary slice, or nil.
func Load(c *Cache[arc.Bytes], key string) []byte {
	b, ok := c.Get(key)
	if !ok {
		return nil
	}
	return bytes.Clone(b.Data())
}

//go:build arc

package main

import (
	"testing"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/arctest"
)

func TestOldestIsEvicted(t *testing.T) {
	arctest.Check(t)
	c := NewCache[arc.Bytes](2)
	for _, key := range []string{"a", "b", "c"} {
		c.Put(key, arc.CopyBytes([]byte("value of "+key)))
	}
	if _, ok := c.Get("a"); ok {
		t.Error("a is still there")
	}
	if b, ok := c.Get("b"); !ok || string(b.Data()) != "value of b" {
		t.Error("b is lost")
	}
}

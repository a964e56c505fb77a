//go:build arc

package main

import (
	"testing"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/arctest"
)

func TestPictures(t *testing.T) {
	arctest.Check(t)
	c := NewCache[arc.Ref[picture]](2)
	c.Put("cat", newPicture(4096))
	cat, _ := c.Get("cat")
	small := cat.Get().thumbnail.Get()
	if small.original.Load() != cat {
		t.Error("the thumbnail has lost its original")
	}
}

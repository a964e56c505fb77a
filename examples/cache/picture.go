//go:build arc

package main

import "github.com/arc-for-go/arc"

type picture struct {
	pixels    arc.Bytes
	thumbnail arc.Ref[picture]
	original  arc.Weak[arc.Ref[picture]]
}

// newPicture returns a picture with a thumbnail, which knows its original.
func newPicture(size int) arc.Ref[picture] {
	p := arc.New(picture{pixels: arc.NewBytes(size)})
	small := picture{pixels: arc.NewBytes(size / 16)}
	small.original = arc.MakeWeak(p)
	p.Get().thumbnail = arc.New(small)
	return p
}

package lib

import "github.com/arc-for-go/arc"

// A Holder counts by hand.
type Holder[H arc.Handle] struct{ h H }

// Take keeps v.
//
//arc:consumes v
func (h *Holder[H]) Take(v H) {
	h.h.Release()
	h.h = v
}

// Peek lends what is kept.
//
//arc:borrowed
func (h *Holder[H]) Peek() (H, int) { return h.h, 1 }

package p

import "github.com/arc-for-go/arc"

type node struct {
	next ref
	name string
}

type ref = arc.Ref[node]

type holder struct {
	r ref
	n int
}

func (*node) Dealloc() {}

func mk() ref { return arc.New(node{}) }

func byHandGeneric[T any](v T) T { return v }

var registry []*holder

func register(h *holder) { registry = append(registry, h) }

//arc:consumes r
func consume(r ref) { r.Release() }

type lender struct{ r ref }

//arc:borrowed
func (l *lender) Current() ref { return l.r }

//go:build !plan9

package main

import "github.com/arc-for-go/arc"

type node struct{ next arc.Ref[node] }

func link(next arc.Ref[node]) arc.Ref[node] { return arc.New(node{next.Retain()}) }

func handles() uint64 {
	a := arc.New(node{})
	b := link(a)
	arc.Store(&b.Get().next, arc.Ref[node]{})
	a.Release()
	b.Release()
	return arc.ReadStats().LiveObjects
}

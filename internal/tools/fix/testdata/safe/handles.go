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

func batches() (most uint64) {
	var batch []arc.Ref[node]
	byKey := map[int]arc.Ref[node]{}
	for i := range 100 {
		batch = append(batch, arc.New(node{}))
		byKey[i] = arc.New(node{})
		most = max(most, arc.ReadStats().LiveObjects)
		if len(batch) == 10 {
			for _, r := range batch {
				r.Release()
			}
			batch = nil
			for _, r := range byKey {
				r.Release()
			}
			byKey = map[int]arc.Ref[node]{}
		}
	}
	for _, r := range batch {
		r.Release()
	}
	for _, r := range byKey {
		r.Release()
	}
	return most
}

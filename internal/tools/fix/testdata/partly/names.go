package main

import "example.com/m/lib"

func nameOfFirst(list []lib.Array) string {
	b := lib.NewArray("")
	defer b.Release()
	return list[0].Name() + b.Name()
}

func nameOfLast(list []lib.Array) string {
	b := lib.NewArray("")
	defer b.Release()
	return list[len(list)-1].Name() + b.Name()
}

type loader struct {
	source lib.Array
	next   *loader
}

func (l *loader) load() string {
	l.next = nil
	return l.source.Name()
}

// The callee assigns a field, but never the one that has a.
func loads(a lib.Array) string {
	b := lib.NewArray("b")
	defer b.Release()
	l := &loader{source: a}
	return l.load() + b.Name()
}

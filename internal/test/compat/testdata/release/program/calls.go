//go:build arc

package main

import (
	"fmt"

	"example.com/m/lib"
	"github.com/arc-for-go/arc"
)

func none(yield func() bool) {
	defer say("cleanup")
	_ = yield() && yield()
}

func one(yield func(int) bool) { none(func() bool { return yield(1) }) }

func two(yield func(int, int) bool) { none(func() bool { return yield(1, 2) }) }

func loops() {
	try(func() {
		for range none {
			r := mk("a")
			show(r)
			panic("stop")
		}
	})
	try(func() {
		for i := range one {
			r := mk("b")
			say(i, r.Get().name)
			panic("stop")
		}
	})
	try(func() {
		for i, j := range two {
			r := mk("c")
			say(i, j, r.Get().name)
			panic("stop")
		}
	})
	for range none {
		r := mk("d")
		show(r)
		break
	}
	for i := range one {
		show(mk(fmt.Sprint(i)))
	}
	for _, j := range two {
		show(mk(fmt.Sprint(j)))
	}
}

func lending() {
	m := arc.NewMap[ref, ref]()
	m.Put(mk("a"), mk("b"))
	firstEntry(m.All(), func() { m.Clear() })
	say(noRefs() == nil, noEntries() == nil)
	row := lib.NewRow([]*lib.Cell{lib.NewCell("c"), lib.NewCell("d")})
	firstCell(row.Cells(), func() { row.Drop(0) })
}

type holder struct{ cell *lib.Cell }

func library() {
	var row *lib.Row
	{
		cells := []*lib.Cell{lib.NewCell("a")}
		row = lib.NewRow(cells)
	}
	first := row.Cell(0)
	row = nil
	h := arc.New(holder{first})
	first = nil
	list := arc.NewArray[*lib.Cell]()
	list.Append(h.Get().cell)
	h = arc.Ref[holder]{}
	say(list.At(0).Name())
	var none []*lib.Cell
	say(lib.NewRow(none).IsNil())
	lib.Finish(lib.NewCell("b"))
	say("end")
}

func failures() {
	for _, fail := range []bool{false, true} {
		a, err := lib.Open("a", fail)
		say(a == nil, err)
		b, n, err := lib.OpenSized("b", fail)
		say(b == nil, n, err)
	}
}

package object

import (
	"runtime"
	"testing"
	"unsafe"

	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

type clearing struct {
	first, second, kept Handle
	then                func()
}

var clearingClass = Define[clearing](Spec{Name: "clearing", Dealloc: func(p unsafe.Pointer) {
	c := (*clearing)(p)
	Clear(&c.first)
	Clear(&c.second)
	c.then()
}})

func TestDeepDestroyKeepsTheOrderOfDeathsAndPassesOnAnExit(t *testing.T) {
	if clearingClass.header&header.NonPointer == 0 {
		t.Skip("needs packed headers")
	}
	deepStacks.Add(exactStacks) // so that the fields are held
	defer deepStacks.Add(-exactStacks)
	for name, exit := range map[string]func(){"return": func() {}, "panic": func() { panic("boom") }, "Goexit": runtime.Goexit} {
		leak.Check(t)
		var order, how string
		note := func(s string) Handle { return packedISA.noted(func() { order += s }) }
		h := newObject(clearingClass, clearing{note("a"), note("b"), note("c"), exit})
		h.Cell().Set(h.Cell().Load() | header.Deallocating)
		var d destroyer
		d.push(frame{h, beforeDealloc})
		done := make(chan bool)
		go func() {
			defer close(done)
			how = "Goexit"
			how = map[bool]string{true: "return", false: "panic"}[testkit.Recover(func() { d.finishDeep() }) == nil]
		}()
		<-done
		testkit.Equal(t, "the order, and the way out", order+" "+how, "abc "+name)
	}
}

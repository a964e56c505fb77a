package object

import (
	"reflect"
	"runtime"
	"time"
)

// Go does not say what a closure captures, or even how large it is. A closure is a
// function's address and then its variables, each a value or a pointer to one. So this
// file reads on to the next function's address, by the rules of inspect.go, and what it
// finds is a guess. That is good enough for a hint, and must be used for nothing else.

// A Capture is a word that a closure seems to have captured.
type Capture struct {
	Field   string // where the closure is in a payload, such as ".onTick"
	Closure *runtime.Func
	Word    Handle
}

const (
	maxCaptured = 16 // words of a closure
	maxFollowed = 64 // elements of an array or slice
	timerWords  = 16 // of a time.Timer, with the part that only Go's runtime sees
)

// Captures returns what the closures in the payload of h, whose class is c, seem to hold.
func (*Inspector) Captures(h Handle, c *Class) []Capture {
	var s closureSearch
	if c.Layout.Pointers && !c.OffHeap && c.Elements == nil {
		if payload, ok := peekPayload(h); ok {
			s.value(c.Layout.Type, payload, "", true)
		}
	}
	return s.found
}

type closureSearch struct{ found []Capture }

// probe is peek for an address that is likely to be none. It gives zero for a fault.
func probe(addr uintptr) (word uintptr) {
	if addr < 4096 || addr%wordSize != 0 {
		return 0
	}
	defer survive(new(bool))
	return peek(addr)
}

// value searches the t at addr and, if follow is set, what it points to.
func (s *closureSearch) value(t reflect.Type, addr uintptr, field string, follow bool) {
	elements := func(addr uintptr, n uintptr, follow bool) {
		for i := range min(n, maxFollowed) {
			s.value(t.Elem(), addr+i*t.Elem().Size(), field+"[]", follow)
		}
	}
	switch kind := t.Kind(); {
	case kind == reflect.Func:
		s.closure(probe(addr), field)
	case kind == reflect.Interface:
		s.closure(probe(addr+wordSize), field)
	case kind == reflect.Struct:
		for f := range t.Fields() {
			s.value(f.Type, addr+f.Offset, field+"."+f.Name, follow)
		}
	case kind == reflect.Array:
		elements(addr, uintptr(t.Len()), follow)
	case !follow || kind != reflect.Slice && kind != reflect.Pointer || probe(addr) == 0:
	case kind == reflect.Slice:
		elements(probe(addr), probe(addr+wordSize), false)
	case t.Elem() == reflect.TypeFor[time.Timer]():
		for i := range uintptr(timerWords) {
			s.closure(probe(probe(addr)+i*wordSize), field)
		}
	default:
		s.value(t.Elem(), probe(addr), field, false)
	}
}

// functionAt returns the function that starts at pc, or nil.
func functionAt(pc uintptr) *runtime.Func {
	if f := runtime.FuncForPC(pc); f != nil && f.Entry() == pc {
		return f
	}
	return nil
}

func (s *closureSearch) closure(addr uintptr, field string) {
	f := functionAt(probe(addr))
	for i := uintptr(1); f != nil && i <= maxCaptured; i++ {
		word := probe(addr + i*wordSize)
		if functionAt(word) != nil {
			return
		}
		for _, w := range [...]Handle{Handle(word), Handle(probe(word))} {
			if Lookup(w) != nil {
				s.found = append(s.found, Capture{field, f, w})
			}
		}
	}
}

// Package roundtrip writes random programs twice, for testing arcgo fix: as ARC source, and
// counted by hand in the many styles that people use.
//
// The programs terminate, are deterministic, and call testdata/lib. The two texts are written
// together, a line at a time. The writer knows what each variable owns, and so what the
// hand-counted text must release on each way out of its block.
package roundtrip

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// A Program is the declarations of a file. Its function P<seed> runs it.
type Program struct {
	ARC, ByHand string
}

// New returns the program for a seed.
func New(seed int) Program {
	w := &writer{Rand: rand.New(rand.NewPCG(uint64(seed), 1)), suffix: fmt.Sprint("_", seed), helpers: map[string]bool{}}
	for range 2 + w.IntN(3) {
		w.function()
	}
	w.both("func P%d() {", seed)
	w.both("t := new(lib.T)")
	w.both("defer t.End()")
	w.scopes, w.exit = []*scope{{}}, nil
	for _, f := range w.functions {
		w.call(f)
	}
	w.endScope()
	w.both("}")
	for _, name := range helperNames {
		if w.helpers[name] {
			w.helper(name)
		}
	}
	return Program{w.arc.String(), w.hand.String()}
}

// Spoil returns hand-counted text with one retain or release left out or repeated.
func Spoil(text string, seed int) string {
	r := rand.New(rand.NewPCG(uint64(seed), 2))
	lines := strings.SplitAfter(text, "\n")
	var counting []int
	for i, line := range lines {
		if strings.HasSuffix(line, ".Release()\n") || strings.HasSuffix(line, ".Retain()\n") {
			counting = append(counting, i)
		}
	}
	if len(counting) == 0 {
		return text
	}
	i := counting[r.IntN(len(counting))]
	if r.IntN(2) == 0 {
		lines[i] += lines[i]
	} else {
		lines[i] = "_ = " + strings.TrimPrefix(lines[i][:strings.LastIndex(lines[i], ".")], "defer ") + "\n"
	}
	return strings.Join(lines, "")
}

// A writer writes one program.
type writer struct {
	*rand.Rand
	arc, hand strings.Builder
	suffix    string
	names     int
	functions []function
	helpers   map[string]bool

	scopes []*scope
	// exit writes a return statement. It is nil where there can be none.
	exit func()
}

// A scope is a block.
type scope struct {
	variables []*variable
	isLoop    bool
}

// A variable holds a lib.Array, or else a *lib.Batch or a slice of arrays.
type variable struct {
	name string
	kind kind
	// release is what the hand-counted text must say on the way out of the block, if anything.
	release string
	// assignable is set if it owns whatever it has then, and lends if another depends on it.
	assignable, lends bool
}

type kind uint8

const (
	array kind = iota
	batch
	slice
)

func (w *writer) byHand(format string, args ...any) { fmt.Fprintf(&w.hand, format+"\n", args...) }
func (w *writer) inARC(format string, args ...any)  { fmt.Fprintf(&w.arc, format+"\n", args...) }

func (w *writer) both(format string, args ...any) {
	w.byHand(format, args...)
	w.inARC(format, args...)
}

func (w *writer) name(prefix string) string {
	w.names++
	return fmt.Sprint(prefix, w.names)
}

func (w *writer) oneOf(choices ...func()) { choices[w.IntN(len(choices))]() }

func (w *writer) top() *scope { return w.scopes[len(w.scopes)-1] }

func (w *writer) declare(v *variable) *variable {
	w.top().variables = append(w.top().variables, v)
	return v
}

// pick returns a variable of the scopes from the given depth on that satisfies f, or nil.
func (w *writer) pick(depth int, f func(*variable) bool) *variable {
	var list []*variable
	for _, s := range w.scopes[depth:] {
		for _, v := range s.variables {
			if f(v) {
				list = append(list, v)
			}
		}
	}
	if len(list) == 0 {
		return nil
	}
	return list[w.IntN(len(list))]
}

func (w *writer) pickKind(k kind) *variable {
	return w.pick(0, func(v *variable) bool { return v.kind == k })
}

// forget takes v out of the current block.
func (w *writer) forget(v *variable) {
	w.top().variables = slices.DeleteFunc(w.top().variables, func(other *variable) bool { return other == v })
}

// leave writes the releases for a jump out of the scopes from the given depth on.
func (w *writer) leave(depth int, except *variable) {
	for _, s := range slices.Backward(w.scopes[depth:]) {
		for _, v := range slices.Backward(s.variables) {
			if v.release != "" && v != except {
				w.byHand("%s", v.release)
			}
		}
	}
}

func (w *writer) endScope() {
	w.leave(len(w.scopes)-1, nil)
	w.scopes = w.scopes[:len(w.scopes)-1]
}

// block writes some statements in a scope of their own.
func (w *writer) block(s *scope) {
	w.scopes = append(w.scopes, s)
	w.statements(1 + w.IntN(3))
	w.endScope()
}

//go:build arc

package main

import (
	"bytes"
	"io"
	"iter"
	"runtime"
	"sync"

	"github.com/arc-for-go/arc"
)

// Prints: a ~a b ~b end
func viewOfPoppedNode() {
	for head := link("a", mk("b")); !head.IsNil(); {
		n := head.Get()
		head = n.next
		words <- n.name
	}
	say("end")
}

// Prints: a ~a end
func viewOfTemporary() {
	p := mk("a").Get()
	words <- p.name
	say("end")
}

// A view that is not used again does not put off a death.
//
// Prints: noise ~a a ~b
func keptNoLongerThanUsed() {
	global = mk("a")
	p := global.Get()
	say("noise")
	replaceGlobal(p.name)
	global = ref{}
}

func replaceGlobal(old string) {
	global = mk("b")
	say(old)
}

// Prints: ~a then else b ~b
func keptOnOnePath() {
	for _, n := range []string{"a", "b"} {
		p := mk(n).Get()
		if n == "a" {
			say("then")
			continue
		}
		say("else")
		words <- p.name
	}
}

// Prints: ~b ~a ~d ccc ~ccc
func longestSoFar() {
	var best *obj
	for _, n := range []string{"a", "b", "ccc", "d"} {
		if p := mk(n).Get(); best == nil || len(p.name) > len(best.name) {
			best = p
		}
	}
	words <- best.name
}

// Prints: ba ab ~b ~a
func swappedViews() {
	x, y := mk("a").Get(), mk("b").Get()
	for i := range 2 {
		if i == 5 {
			x = mk("c").Get()
		}
		x, y = y, x
		words <- x.name + y.name
	}
}

// Prints: a b ~b ~a
func gatheredViews() {
	var all []*obj
	for _, n := range []string{"a", "b"} {
		all = append(all, mk(n).Get())
	}
	for _, p := range all {
		words <- p.name
	}
}

// Prints: body b a ~b ~a
func viewsOfDeferredCalls() {
	for _, n := range []string{"a", "b"} {
		global = mk(n)
		p := global.Get()
		defer func() { words <- p.name }()
	}
	global = ref{}
	say("body")
}

// Prints: ~a boom
func keptAcrossPanic() {
	try(func() {
		p := mk("a").Get()
		if p.name == "a" {
			panic("boom")
		}
		say(p.name)
	})
}

type rack struct {
	first ref
	text  arc.Bytes
	rows  arc.Array[arc.Bytes]
}

func (s *rack) second() *obj        { return s.first.Get().next.Get() }
func (s *rack) reader() io.Reader   { return bytes.NewReader(s.text.Data()) }
func (s *rack) row(i int) []byte    { return s.rows.At(i).Data()[1:] }
func (s *rack) pair() (_, _ []byte) { return s.row(0), s.row(1) }

func (s *rack) all() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for i := 0; i < s.rows.Len() && yield(s.row(i)); i++ {
		}
	}
}

func newRack() rack {
	s := rack{link("a", mk("b")), arc.CopyBytes([]byte("text")), arc.NewArray[arc.Bytes]()}
	s.rows.Append(arc.CopyBytes([]byte("-one")), arc.CopyBytes([]byte("-two")))
	return s
}

// overwrite makes objects where the dead ones were.
func overwrite() {
	_ = []arc.Bytes{arc.CopyBytes([]byte("XXXX")), arc.CopyBytes([]byte("XXXX")), arc.CopyBytes([]byte("XXXX"))}
}

// The caller cannot name these owners.
//
// Prints: ~a b ~b text one two two
func viewsFromAccessors() {
	s := newRack()
	p, r := s.second(), s.reader()
	one, two := s.pair()
	var last []byte
	for row := range s.all() {
		last = row
	}
	s = rack{}
	overwrite()
	words <- p.name
	text, _ := io.ReadAll(r)
	say(string(text), " ", string(one), " ", string(two), " ", string(last))
}

// Prints: a ~a b ~b
func viewsInGoroutines() {
	for _, n := range []string{"a", "b"} {
		var wg sync.WaitGroup
		start := make(chan bool)
		global = mk(n)
		p := global.Get()
		wg.Go(func() {
			<-start
			words <- p.name
		})
		global = ref{}
		close(start)
		wg.Wait()
	}
}

func describer() func() string {
	p := mk("a").Get()
	return func() string { return p.name }
}

// Prints: a ~a
func viewInReturnedClosure() {
	func() {
		f := describer()
		runtime.GC()
		words <- f()
	}()
	await(2)
}

type boxed struct{ b *arc.Box[arc.Bytes] }

func (x boxed) data() []byte { return x.b.Get().Data() }

// Prints: text
func viewOutOfUnreachableBox() {
	before := live()
	func() {
		d := boxed{arc.NewBox(arc.CopyBytes([]byte("text")))}.data()
		runtime.GC()
		runtime.GC()
		overwrite()
		say(string(d))
	}()
	for live() > before {
		runtime.GC()
	}
}

type heading struct{ name []byte }

func (h *heading) parse(b arc.Bytes) { h.name = b.Data()[:2] }

// Prints: ab cd
func viewStoredByCallee() {
	var h heading
	for _, s := range []string{"abxx", "cdxx"} {
		h.parse(arc.CopyBytes([]byte(s)))
		overwrite()
		say(string(h.name))
	}
}

type sliced struct {
	owner arc.Bytes
	data  []byte
}

func beside(s string) (arc.Bytes, []byte) {
	b := arc.CopyBytes([]byte(s))
	return b, b.Data()[1:]
}

func together(s string) sliced {
	b, data := beside(s)
	return sliced{b, data}
}

// Prints: one two six
func viewsBesideTheirOwners() {
	_, one := beside("-one")
	both := together("-two")
	two := both.data
	b, six := beside("-six")
	both, b = sliced{}, arc.Bytes{}
	overwrite()
	say(string(one), " ", string(two), " ", string(six))
	_ = b
}

// Prints: a ~a b failed ~b
func viewSeenOnlyOnPanic() {
	var current *obj
	defer func() {
		words <- current.name
		say(recover())
	}()
	for _, n := range []string{"a", "b"} {
		r := mk(n)
		current = r.Get()
		if n == "b" {
			fail()
		}
		words <- current.name
		current = nil
	}
}

// Prints: text
func viewComesBackFromClosure() {
	settle(func() {
		var get func() []byte
		{
			b := arc.CopyBytes([]byte("text"))
			data := b.Data()
			get = func() []byte { return data }
		}
		data := get()
		churn()
		say(string(data))
	})
}

type state func(*heading) state

func firstState(*heading) state { return lastState }
func lastState(*heading) state  { return nil }

// Prints: ab
func viewThroughStateMachine() {
	b := arc.CopyBytes([]byte("ab"))
	h := heading{b.Data()}
	for s := firstState; s != nil; {
		s = s(&h)
	}
	say(string(h.name))
}

func bytesOf(s string) []byte { return []byte(s) }

func bytesAndLength(s string) ([]byte, int) { return []byte(s), len(s) }

// Prints: one two three four
func conversionsCopyViews() {
	a, b, c := arc.NewString("one, too long for a tag"), arc.NewString("two, too long for a tag"), arc.NewString("three, too long for a tag")
	d := arc.NewString("four, too long for a tag")
	first, second, buffer := []byte(a.View()), bytesOf(b.View()), bytes.NewBufferString(d.View())
	third, _ := bytesAndLength(c.View())
	a, b, c, d = arc.String{}, arc.String{}, arc.String{}, arc.String{}
	overwritten := []arc.String{arc.NewString("xxxxxxxxxxxxxxxxxxxxxxxx"), arc.NewString("xxxxxxxxxxxxxxxxxxxxxxxx")}
	say(string(first[:3]))
	say(string(second[:3]))
	say(string(third[:5]))
	say(string(buffer.Bytes()[:2*len(overwritten)]))
}

package handles

import (
	"context"
	"fmt"

	"github.com/arc-for-go/arc"
)

type node struct {
	name arc.String
	next arc.Ref[node]
	n    int
}

func leak() int {
	r := arc.New(node{}) // want `the arc.Ref\[node\] from arc.New is not released`
	return r.Get().n
}

func newTakesOver(next arc.Ref[node]) arc.Ref[node] {
	return arc.New(node{name: arc.NewString("x"), next: next.Retain()})
}

func newOfBorrowed(list arc.Array[arc.String]) {
	for _, s := range list.All() {
		arc.New(node{name: s}).Release() // want `is only borrowed, but is stored in the owning field name`
	}
}

func newOfField(r arc.Ref[node]) arc.Ref[node] {
	return arc.New(node{name: r.Get().name}) // want `r.Get\(\).name is only borrowed`
}

func containersRetain(list arc.Array[arc.String]) {
	list.Append(arc.NewString("x")) // want `from arc.NewString is not released`
	fmt.Println(list.At(0))         // want `from list.At is not released`
}

func lookups(m arc.Map[int, arc.Bytes], w arc.Weak[arc.Bytes]) {
	if b, ok := m.Get(1); ok {
		b.Release()
	}
	if b := w.Load(); !b.IsNil() {
		b.Release()
	}
	b, err := arc.TryNewBytes(8)
	if err != nil {
		return
	}
	b.Any().Release()
}

func retyped(a arc.Any) {
	s := arc.NewString("x")
	defer s.Release()
	if t, ok := arc.As[arc.String](s.Any()); ok {
		t.Release() // want `is released here, and also released by a defer`
	}
}

func pointer() *node {
	r := arc.New(node{})
	defer r.Release()
	return r.Get() // want `the view from r.Get is returned`
}

func copied() int {
	r := arc.New(node{})
	n := r.Get().n
	r.Release()
	return n
}

func data() byte {
	b := arc.NewBytes(8)
	d := b.Data()
	b.Release()
	return d[0] // want `is used after the release of its owner`
}

func stores(r arc.Ref[node], s arc.String) {
	arc.Store(&r.Get().name, s)
	arc.Store(&r.Get().next, arc.Ref[node]{})

	var local arc.String
	arc.Store(&local, s)
	arc.Store(&local, r.Get().name)
	local.Release()
}

func storeOfOwned(r arc.Ref[node]) {
	arc.Store(&r.Get().name, arc.NewString("x")) // want `from arc.NewString is not released`
}

func overwrites(r arc.Ref[node], s arc.String) {
	r.Get().name = s.Retain() // want `field name owns its value`
}

func fieldReleased(r arc.Ref[node]) {
	r.Get().name.Release() // want `is only borrowed, but is released`
}

func walk(r arc.Ref[node]) (n int) {
	for r = r.Retain(); !r.IsNil(); n++ {
		next := r.Get().next.Retain()
		r.Release()
		r = next
	}
	return n
}

func push(n int) (head arc.Ref[node]) {
	for range n {
		head = arc.New(node{next: head})
	}
	return head
}

type file struct{ path arc.String }

func (f *file) Dealloc() {
	f.path.Release() // want `field path is released here, and again by the runtime after Dealloc`
}

func greeting(p *arc.Pool) arc.String { return arc.AutoreleaseReturn(p, arc.NewString("hello")) }

func pools() (kept arc.String) {
	arc.WithPool(func(p *arc.Pool) {
		fmt.Println(greeting(p), arc.Autorelease(p, arc.NewInt(1)))
		greeting(p).Release() // want `is only borrowed`
		kept = arc.ClaimReturn(p, greeting(p))
	})
	return kept
}

type names struct{ first, last arc.String }

func newNames() names { return names{arc.NewString("a"), arc.NewString("b")} }

func (n names) clone() names {
	n.first.Retain()
	n.last.Retain()
	return n
}

func byValue() {
	n := newNames() // want `the arc.String from newNames is not released`
	n.first.Release()
	arc.New(n.clone()).Release() // want `is used after the release`
}

func bridges(b arc.Bytes) {
	arc.BridgeTransfer[arc.Bytes](arc.BridgeRetained(b)).Release()
	arc.FromRaw[arc.Bytes](arc.Bridge(b)).Release() // want `is only borrowed`
}

func newName(r arc.Ref[node]) arc.String {
	return r.Get().name // want `is only borrowed, but is returned as owned`
}

func threeResults(ctx context.Context, c arc.Chan[arc.Bytes]) {
	if b, ok, _ := c.RecvContext(ctx); ok {
		b.Release()
	}
}

func claimedInPlace(p *arc.Pool) {
	s := greeting(p)
	arc.ClaimReturn(p, s)
	s.Release()
}

func reverse(n int) (sum int) {
	list, reversed := push(n), arc.Ref[node]{}
	for !list.IsNil() {
		list.Get().next, reversed, list = reversed, list, list.Get().next
	}
	for c := reversed; !c.IsNil(); c = c.Get().next {
		sum += c.Get().n
	}
	reversed.Release()
	return sum
}

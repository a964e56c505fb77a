//go:build arc

package p

import (
	"bytes"
	"iter"
	"slices"

	"example.com/m/lib"
	"github.com/arc-for-go/arc"
)

func keys(yield func([]byte) bool) {
	for yield(buffer().Data()) {
	}
}

func (s *store) each(f func([]byte) error) error { return f(s.val.Data()) }

func keptByCallers(s *store) (found []byte) {
	_ = slices.Collect(keys) // WARNING `is given to slices.Collect, which may keep it`
	_ = s.each(func(d []byte) error {
		found = d // WARNING `^the view of s.val made at callbacks.go:19 is only lent, but is stored outside the callback.*bytes.Clone\(d\)$`
		return nil
	})
	_ = s.each(parse) // WARNING `is returned by the callback`
	for k := range keys {
		global = k // WARNING `^k, which keys lends for one turn, is stored in the package variable global`
	}
	return found
}

func returnedFromLoop() []byte {
	for k := range keys {
		return k // WARNING `its owner may be freed when keys goes on`
	}
	return nil
}

type table struct{ rows iter.Seq[[]byte] }

// The field may be any iterator that the package makes.
func (t *table) all() [][]byte {
	return slices.Collect(t.rows) // WARNING `may keep it`
}

func newTable() *table { return &table{keys} }

type page struct{ b arc.Bytes }

func (p *page) Bytes() []byte { return p.b.Data() }

type cursor struct{ source lib.Source }

func (c *cursor) save() {
	global = c.source.Bytes() // WARNING `a view of p.b at callbacks.go:52, is stored in the package variable`
}

func otherPackages(p *page, b arc.Bytes, all []arc.Bytes) {
	lib.Remember(p)                  // WARNING `is kept by lib.Remember`
	lib.Register(p)                  // WARNING `^page.Bytes gives views, and is kept by lib.Register.*package lib may call it`
	lib.Hook = b.Data                // WARNING `^Bytes.Data gives views, and is stored in the package variable Hook`
	_ = lib.Map(all, arc.Bytes.Data) // WARNING `is given to lib.Map`
	lib.Leak(b)                      // WARNING `^Leak is given the counted type arc.Bytes, and then at lib.go:\d+, a pointer to v is given to Sink`
}

func closureLetsOut(b arc.Bytes) {
	d := b.Data()
	later = func() []byte { return d } // WARNING `is stored in the package variable later`
}

var (
	later  func() []byte
	lender lib.Lender
	run    func(func())
)

// To keep the owner for as long as run might keep the closure could put off its death.
func (s *store) closureInDoubt() {
	d := s.val.Data()
	run(func() { println(d[0]) }) // WARNING `is given to run, which may keep it`
}

// None of the rest draws a warning.

func usedByCallers(s *store, p *page) (n int, copies [][]byte) {
	_ = s.each(func(d []byte) error {
		n, copies = len(d), append(copies, bytes.Clone(d))
		return nil
	})
	for k := range keys {
		copies = append(copies, bytes.Clone(k))
	}
	lender = p
	lib.Leak(n)
	return n + lib.Length(p), copies
}

func forwards(s *store, f func([]byte) error) error { return s.each(f) }

//go:build arc

package p

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"slices"
	"unsafe"

	"github.com/arc-for-go/arc"
)

func ofLocal() *node {
	r := mk()
	return r.Get() // WARNING `^r.Get\(\), a view of r, is returned, but r may be freed when r dies at the return on line 20: use a copy: \*r.Get\(\), or pass on the handle r$`
}

func ofField() *string {
	p := mk().Get()
	return &p.name // WARNING `^p, a view of mk\(\), is returned`
}

func trimmed() []byte {
	b := buffer()
	return bytes.TrimSpace(b.Data()[1:]) // WARNING `a view of b, is returned`
}

func inDecoder() *json.Decoder {
	b := buffer()
	return json.NewDecoder(bytes.NewReader(b.Data())) // WARNING `a view of b, is returned`
}

func givenToScanner(r io.Reader) *bufio.Scanner {
	b, s := buffer(), bufio.NewScanner(r)
	s.Buffer(b.Data(), 8)
	return s // WARNING `a view of b, is returned`
}

type syntaxError struct{ near []byte }

func (e *syntaxError) Error() string { return string(e.near) }

func parse(d []byte) error { return fmt.Errorf("parsing: %w", &syntaxError{d[:3]}) }

func inError() error {
	return parse(buffer().Data()) // WARNING `a view of buffer\(\), is returned`
}

func inConcatenation(prefix string) string {
	b := buffer()
	return prefix + unsafe.String(&b.Data()[0], 1) // WARNING `a view of b, is returned`
}

func inInnerSlices() [][]byte {
	b := buffer()
	return slices.Concat([][]byte{b.Data()}) // WARNING `a view of b, is returned`
}

func pulled() (func() (int, int, bool), func()) {
	a := arc.NewArray[int]()
	return iter.Pull2(a.All()) // WARNING `a view of a, is returned`
}

func (s *store) afterUnlock() []byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.val.Data() // WARNING `s.val may be freed once the call that is deferred on line 71 runs`
}

//arc:borrowed
func (s *store) lentAfterUnlock() arc.Bytes {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.val // WARNING `^s.val is only lent, but it may be freed before the caller has retained it.*remove //arc:borrowed$`
}

func (s *store) afterAssignment() []byte {
	old := s.val.Data()
	s.val = buffer()
	return old // WARNING `^old, a view of s.val, is returned, but s.val may be freed when s.val is assigned on line 84`
}

func peek(r ref) *node { return r.Get() }

type getter interface{ Get() *node }

func peekGeneric[T getter](v T) *node { return v.Get() }

func peekInterface(g getter) *node { return g.Get() }

func throughCallees(i int) *node {
	r := mk()
	switch f, method, expr := peek, r.Get, ref.Get; i {
	case 0:
		return peek(r) // WARNING `a view of r, is returned`
	case 1:
		return f(r) // WARNING `is returned`
	case 2:
		return method() // WARNING `is returned`
	case 3:
		return expr(r) // WARNING `is returned`
	case 4:
		return func(r ref) *node { return r.Get() }(r) // WARNING `a view of r, is returned`
	case 5:
		return peekGeneric(r) // WARNING `is returned`
	}
	return peekInterface(r) // WARNING `is returned`
}

// None of the rest draws a warning.

func (s *store) getter() []byte { return s.val.Data()[1:] }

func (s *store) lookup(k int) *node {
	r, ok := s.nodes.Get(k)
	if !ok {
		noise()
		return nil
	}
	return r.Get().next.Get()
}

func (s *store) search(name string) *node {
	for _, r := range s.nodes.All() {
		if r.Get().name == name {
			return r.Get()
		}
	}
	return nil
}

func ofParameter(b arc.Bytes) io.Reader {
	r := bufio.NewReader(bytes.NewReader(b.Data()))
	noise()
	return r
}

type document struct {
	text arc.Bytes
	body []byte
}

func besideOwner() (document, arc.Bytes, []byte) {
	b, c := buffer(), buffer()
	return document{b, b.Data()}, c, c.Data()
}

func copies() (string, []byte, []byte, error) {
	b := buffer()
	d := bytes.TrimSpace(b.Data())
	d = bytes.Clone(d)
	return "x" + string(b.Data()), d, append([]byte(nil), b.Data()...), fmt.Errorf("%v: %s", b, b.Data())
}

func otherField() string {
	var pair struct {
		view []byte
		name string
	}
	pair.view, pair.name = buffer().Data(), "name"
	return pair.name
}

//go:build arc

package kit

import "github.com/arc-for-go/arc"

// A Flat is outside the Go heap.
type Flat struct {
	ID, Mark int
	Text     [8]byte
	Body     arc.Bytes
}

// A Rich has a Go pointer, and so is on the Go heap.
type Rich struct {
	ID, Mark int
	Text     [8]byte
	Name     string
	Next     arc.Ref[Flat]
}

// A Trap calls a function when it dies.
type Trap struct{ Spring func() }

func NewBytes() arc.Bytes { return arc.CopyBytes(Digits()) }

func NewFlat() arc.Ref[Flat] {
	return arc.New(Flat{ID: newID(), Text: [8]byte(Digits()), Body: NewBytes()})
}

func NewRich() arc.Ref[Rich] {
	return arc.New(Rich{ID: newID(), Text: [8]byte(Digits()), Name: string(Digits()), Next: NewFlat()})
}

func NewList() arc.Array[int] {
	a := arc.NewArray[int]()
	a.Append(newID(), newID())
	return a
}

func (f *Flat) String() string { return string(f.Text[:]) + string(f.Body.Data()) }

func (r *Rich) String() string { return string(r.Text[:]) + r.Name }

func (t *Trap) Dealloc() { t.Spring() }

// Package col is a library that counts as a columnar one does.
package col

type Array interface {
	Retain()
	Release()
	Len() int
	Value(i int) string
	Bytes() []byte
	Child(i int) Array
}

type Builder interface {
	Release()
	Append(string)
	NewArray() Array
}

type Reader interface {
	Release()
	Next() bool
	Current() Array
}

var (
	makeArray   func() Array
	makeBuilder func() Builder
	parse       func(string) (Array, error)
)

func NewArray() Array     { return makeArray() }
func NewBuilder() Builder { return makeBuilder() }
func Static() Array       { return makeArray() }

func ReadAll() (Array, error) { return parse("") }

// Parse has a name that promises nothing, so its summary is from its body.
func Parse(s string) (Array, error) {
	if s == "" {
		return nil, errEmpty
	}
	return NewArray(), nil
}

var errEmpty error

func Equal(a, b Array) bool { return a.Len() == b.Len() }

// Drain consumes its argument.
func Drain(a Array) { defer a.Release() }

type Record struct {
	refs int
	cols []Array
}

func NewRecord(cols []Array) *Record {
	for _, c := range cols {
		c.Retain()
	}
	return &Record{refs: 1, cols: cols}
}

func (r *Record) Column(i int) Array { return r.cols[i] }
func (r *Record) Columns() []Array   { return r.cols }
func (r *Record) Retain()            { r.refs++ }

func (r *Record) Release() {
	if r.refs--; r.refs == 0 {
		for _, c := range r.cols {
			c.Release()
		}
	}
}

// A Datum can be moved, but not shared.
type Datum struct{ Value Array }

func (d *Datum) Release() { d.Value.Release() }

func Compute() *Datum { return &Datum{NewArray()} }

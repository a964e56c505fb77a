package views

import (
	"bytes"
	"strings"
	"unsafe"

	"github.com/arc-for-go/arc/internal/tools/checker/testdata/col"
	"github.com/arc-for-go/arc/internal/tools/checker/testdata/other"
)

func text(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

type header struct{ key, value string }

func (h *header) parse(b []byte) { h.key, h.value = text(b[:1]), text(b[1:]) }
func (h *header) load(b []byte)  { h.key = string(b) }

func throughHelper() string {
	a := col.NewArray()
	defer a.Release()
	return text(a.Bytes()) // want `the view from text is returned, but does not outlive the deferred release of its owner`
}

func punned() string {
	a := col.NewArray()
	defer a.Release()
	b := a.Bytes()
	return *(*string)(unsafe.Pointer(&b)) // want `the view from a.Bytes \(line \d+\) is returned`
}

func keptByCallee(h *header) {
	a := col.NewArray()
	defer a.Release()
	h.parse(a.Bytes()) // want `the view from h.parse is stored, but does not outlive`
}

func inNewStruct() *header {
	a := col.NewArray()
	defer a.Release()
	h := new(header)
	h.key = a.Value(0)
	return h // want `the view from a.Value \(line \d+\) is returned`
}

func inReader() *bytes.Reader {
	a := col.NewArray()
	defer a.Release()
	return bytes.NewReader(a.Bytes()) // want `the view from bytes.NewReader is returned`
}

func firstWord() string {
	a := col.NewArray()
	defer a.Release()
	return strings.Fields(a.Value(0))[0] // want `is returned, but does not outlive`
}

func ofUnknownOrigin(load func() col.Array) string {
	a := load()
	defer a.Release()
	return a.Value(0) // want `the view from a.Value is returned`
}

func ofConsumed(a col.Array) string {
	defer a.Release()
	return a.Value(0) // want `the view from a.Value is returned`
}

func copies(h *header) (string, string, int) {
	a := col.NewArray()
	defer a.Release()
	h.load(a.Bytes())
	return strings.Clone(text(a.Bytes())), string(bytes.TrimSpace(a.Bytes())), len(bytes.Fields(a.Bytes()))
}

func maybeText(b []byte, share bool) string {
	if share {
		return text(b)
	}
	return string(b)
}

func copiedByChoice() string {
	a := col.NewArray()
	defer a.Release()
	return maybeText(a.Bytes(), false)
}

type span struct{ parts [2][]byte }

func inCopy(s *span, use func(*span)) {
	a := col.NewArray()
	defer a.Release()
	mine := *s
	mine.parts[0] = a.Bytes()
	use(&mine)
}

func keys(c *other.Cursor) (all [][]byte) {
	for c.Next() {
		all = append(all, c.Key())
	}
	return all // want `the view from c.Key \(line \d+\) is returned, but is valid only until the reader advances at line \d+: copy it`
}

func repeats(c *other.Cursor) bool {
	last := c.Value()
	c.Next()
	return bytes.Equal(last, c.Value()) // want `the view from c.Value \(line \d+\) is used, but is valid only until`
}

func keysCopied(c *other.Cursor) (all []string) {
	for c.Next() {
		all = append(all, string(c.Key()))
	}
	return all
}

type rows struct {
	source col.Reader
	now    col.Array
}

func (r *rows) fill(row []any) {
	if r.source.Next() {
		row[0] = r.source.Current().Value(0) // want `is stored, but is valid only until the reader advances`
	}
}

// The field is empty whenever the reader moves on.
func (r *rows) skipEmpty() bool {
	for r.now == nil {
		if !r.source.Next() {
			return false
		}
		if r.now = r.source.Current(); r.now.Len() == 0 {
			r.now = nil
		}
	}
	return true
}

func pastItsReader(r col.Reader) col.Array {
	defer r.Release()
	r.Next()
	return r.Current() // want `is returned, but does not outlive the deferred release`
}

func retainedPastItsReader(r col.Reader) col.Array {
	defer r.Release()
	r.Next()
	a := r.Current()
	a.Retain()
	return a
}

//go:build arc

// Package views has a view that outlives its owner on each line marked "reported".
package views

import (
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/csv"
	"github.com/apache/arrow-go/v18/arrow/memory"
)

func ints() *array.Int64 { return array.NewInt64Builder(memory.DefaultAllocator).NewInt64Array() }

func values() []int64 {
	a := ints()
	switch a.Len() {
	case 0:
		return a.Values() // reported
	case 1:
		return a.Int64Values() // reported
	}
	return arrow.GetValues[int64](a.Data(), 1) // reported
}

func cast() []int64 {
	b := memory.NewResizableBuffer(memory.DefaultAllocator)
	return arrow.Int64Traits.CastFromBytes(b.Bytes()) // reported
}

func number() int64 { return ints().Value(0) }

func rows(r *csv.Reader) (lent, copied []string) {
	for r.Next() {
		copied = append(copied, strings.Clone(r.RecordBatch().Column(0).ValueStr(0)))
	}
	return nil, copied
}

func firstRow(r *csv.Reader) string {
	r.Next()
	return r.RecordBatch().Column(0).ValueStr(0) // it is the reader's, until that advances
}

func column(c *arrow.Chunked) int {
	col := arrow.NewColumn(arrow.Field{}, c)
	copied := *col
	col = nil
	return copied.Len() // reported
}


// No table lists these as views.
func unlisted(v *array.StringView, l *array.LargeBinary) (*arrow.ViewHeader, []int64, []byte) {
	v, l = array.NewStringViewData(v.Data()), array.NewLargeBinaryData(l.Data())
	if text, err := l.MarshalJSON(); err == nil {
		return nil, nil, text
	} else if v.Len() > 0 {
		return v.ValueHeader(0), nil, nil // reported
	}
	return nil, l.ValueOffsets(), nil // reported
}

func grow(b *memory.Buffer) { b.Resize(2 * b.Len()) }

func resized(a, b *memory.Buffer, names *array.BinaryBuilder) {
	data := a.Bytes()
	b.Resize(len(data))
	copy(b.Bytes(), data)
	grow(a) // reported
	data[0]++

	first := names.Value(0)
	names.AppendString("more") // reported
	first[0]++
	first = names.Value(0)
	first[0]++
}

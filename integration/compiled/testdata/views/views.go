//go:build arc

// Package views has a view that outlives its owner on each line marked "refused".
package views

import (
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/csv"
	"github.com/apache/arrow-go/v18/arrow/memory"
)

func ints() *array.Int64 { return array.NewInt64Builder(memory.DefaultAllocator).NewInt64Array() }

func values() ([]int64, []int64, []int64) {
	a := ints()
	return a.Values(), // refused
		a.Int64Values(), // refused
		arrow.GetValues[int64](a.Data(), 1) // refused
}

func cast() []int64 {
	b := memory.NewResizableBuffer(memory.DefaultAllocator)
	return arrow.Int64Traits.CastFromBytes(b.Bytes()) // refused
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
	return r.RecordBatch().Column(0).ValueStr(0) // refused
}

func column(c *arrow.Chunked) int {
	col := arrow.NewColumn(arrow.Field{}, c)
	copied := *col
	col = nil
	return copied.Len() // refused
}

func hidden(rec arrow.RecordBatch) {
	rec.(interface{ Column(int) arrow.Array }).Column(0) // refused
}

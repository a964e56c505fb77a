// Package orders keeps the first rows of a stream of orders.
package orders

import (
	"io"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/csv"
	"github.com/apache/arrow-go/v18/arrow/memory"
)

var schema = arrow.NewSchema([]arrow.Field{{Name: "amount", Type: arrow.PrimitiveTypes.Int64}}, nil)

func releaseAll(arrays []arrow.Array) {
	for _, a := range arrays {
		a.Release()
	}
}

// Amounts returns the one column of a CSV file.
func Amounts(mem memory.Allocator, in io.Reader) (arrow.Array, error) {
	r := csv.NewReader(in, schema, csv.WithAllocator(mem), csv.WithChunk(2))
	defer r.Release()
	var chunks []arrow.Array
	for r.Next() {
		column := r.RecordBatch().Column(0)
		column.Retain()
		chunks = append(chunks, column)
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	defer releaseAll(chunks)
	return array.Concatenate(chunks, mem)
}

// Head returns the first n amounts, and takes over all.
func Head(all arrow.Array, n int) arrow.Array {
	defer all.Release()
	return array.NewSlice(all, 0, int64(min(n, all.Len())))
}

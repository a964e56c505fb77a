// Package arrowleaks confirms some of the checker's reports on Arrow itself. Each
// case reaches a reported line through the public API, releases all that it is
// given, and finds bytes left in the allocator. Its control takes a neighbouring
// path, and finds none.
//
// A case that fails after an upgrade of Arrow has been fixed there: remove it.
package arrowleaks

import (
	"bytes"
	"context"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/compute"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/pqarrow"
)

func TestReportedLeaks(t *testing.T) {
	for report, run := range map[string]func(t *testing.T, mem memory.Allocator, reach bool){
		"arrow/compute/internal/kernels/string_casts.go:299": castFrom(arrow.FixedWidthTypes.Boolean, `[true]`),
		"arrow/compute/internal/kernels/string_casts.go:328": castFrom(arrow.FixedWidthTypes.Date32, `[1]`),
		"arrow/compute/internal/kernels/string_casts.go:352": castFrom(arrow.FixedWidthTypes.Time32s, `[1]`),
		"arrow/compute/internal/kernels/string_casts.go:519": castFrom(arrow.PrimitiveTypes.Int64, `[1]`),
		"arrow/compute/vector_sort.go:166":                   sortByBadKey,
		"parquet/pqarrow/file_reader.go:784":                 readColumnChunk,
	} {
		t.Run(report, func(t *testing.T) {
			for _, reach := range []bool{true, false} {
				mem := memory.NewCheckedAllocator(memory.NewGoAllocator())
				if run(t, mem, reach); (mem.CurrentAlloc() > 0) != reach {
					t.Errorf("%d bytes are left when reaching the line is %t", mem.CurrentAlloc(), reach)
				}
			}
		})
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func parse(t *testing.T, mem memory.Allocator, typ arrow.DataType, json string) arrow.Array {
	t.Helper()
	a, _, err := array.FromJSON(mem, typ, strings.NewReader(json))
	check(t, err)
	return a
}

func record(t *testing.T, mem memory.Allocator, typ arrow.DataType, json string) arrow.RecordBatch {
	a := parse(t, mem, typ, json)
	defer a.Release()
	return array.NewRecordBatch(arrow.NewSchema([]arrow.Field{{Name: "a", Type: typ}}, nil), []arrow.Array{a}, -1)
}

func with(mem memory.Allocator) context.Context {
	return compute.WithAllocator(context.Background(), mem)
}

// castFrom casts to a string, and as the control to the same type.
func castFrom(typ arrow.DataType, json string) func(*testing.T, memory.Allocator, bool) {
	return func(t *testing.T, mem memory.Allocator, reach bool) {
		a := parse(t, mem, typ, json)
		defer a.Release()
		to := typ
		if reach {
			to = arrow.BinaryTypes.String
		}
		cast, err := compute.CastToType(with(mem), a, to)
		check(t, err)
		cast.Release()
	}
}

// sortByBadKey sorts by a column that is not there, after one that is or, as the
// control, before it.
func sortByBadKey(t *testing.T, mem memory.Allocator, reach bool) {
	rec := record(t, mem, arrow.PrimitiveTypes.Int64, `[2, 1]`)
	defer rec.Release()
	keys := []compute.SortKey{{ColumnIndex: 7}, {ColumnIndex: 0}}
	if reach {
		keys[0], keys[1] = keys[1], keys[0]
	}
	if indices, err := compute.SortIndicesRecordBatch(with(mem), rec, keys); err == nil {
		indices.Release()
		t.Fatal("the bad key was accepted")
	}
}

func write(t *testing.T, rec arrow.RecordBatch) []byte {
	var out bytes.Buffer
	w, err := pqarrow.NewFileWriter(rec.Schema(), &out, nil, pqarrow.DefaultWriterProps())
	check(t, err)
	check(t, w.Write(rec))
	check(t, w.Close())
	return out.Bytes()
}

// readColumnChunk reads one chunk, and as the control the whole table.
func readColumnChunk(t *testing.T, mem memory.Allocator, reach bool) {
	rec := record(t, memory.DefaultAllocator, arrow.PrimitiveTypes.Int32, `[1, null]`)
	defer rec.Release()
	f, err := file.NewParquetReader(bytes.NewReader(write(t, rec)), file.WithReadProps(parquet.NewReaderProperties(mem)))
	check(t, err)
	defer f.Close()
	r, err := pqarrow.NewFileReader(f, pqarrow.ArrowReadProperties{}, mem)
	check(t, err)
	if reach {
		chunk, err := r.RowGroup(0).Column(0).Read(t.Context())
		check(t, err)
		chunk.Release()
	} else {
		table, err := r.ReadTable(t.Context())
		check(t, err)
		table.Release()
	}
}

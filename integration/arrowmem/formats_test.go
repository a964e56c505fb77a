package arrowmem

import (
	"bytes"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/csv"
	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/apache/arrow-go/v18/parquet/pqarrow"
)

// A format writes a batch to a file, and returns a reader of that file.
type format func(t *testing.T, mem memory.Allocator, batch arrow.RecordBatch, file *bytes.Buffer) array.RecordReader

// roundTrip checks that a format gives back what it was given, and that its file is
// the same, to the byte, on either allocator.
func roundTrip(t *testing.T, schema *arrow.Schema, f format) {
	onBoth(t, func(t *testing.T, mem memory.Allocator, out *bytes.Buffer) {
		batch := newBatch(mem, schema, rows)
		defer batch.Release()
		var file, got, want bytes.Buffer
		reader := f(t, mem, batch, &file)
		defer reader.Release()
		for reader.Next() {
			check(t, array.RecordToJSON(reader.RecordBatch(), &got))
		}
		check(t, reader.Err())
		check(t, array.RecordToJSON(batch, &want))
		if !bytes.Equal(got.Bytes(), want.Bytes()) {
			t.Error("what was read is not what was written")
		}
		out.Write(file.Bytes())
	})
}

func TestIPC(t *testing.T) {
	for name, options := range map[string][]ipc.Option{
		"plain": nil, "lz4": {ipc.WithLZ4()}, "zstd": {ipc.WithZstd(), ipc.WithCompressConcurrency(3)},
	} {
		t.Run(name, func(t *testing.T) {
			roundTrip(t, nested, func(t *testing.T, mem memory.Allocator, batch arrow.RecordBatch, file *bytes.Buffer) array.RecordReader {
				w := ipc.NewWriter(file, append(options, ipc.WithAllocator(mem), ipc.WithSchema(batch.Schema()))...)
				check(t, w.Write(batch))
				check(t, w.Close())
				r, err := ipc.NewReader(bytes.NewReader(file.Bytes()), ipc.WithAllocator(mem))
				check(t, err)
				return r
			})
		})
	}
}

func TestCSV(t *testing.T) {
	roundTrip(t, flat, func(t *testing.T, mem memory.Allocator, batch arrow.RecordBatch, file *bytes.Buffer) array.RecordReader {
		w := csv.NewWriter(file, flat, csv.WithHeader(true), csv.WithNullWriter("NULL"))
		check(t, w.Write(batch))
		check(t, w.Flush())
		return csv.NewReader(bytes.NewReader(file.Bytes()), flat,
			csv.WithAllocator(mem), csv.WithHeader(true), csv.WithChunk(999), csv.WithNullReader(true, "NULL"))
	})
}

func TestJSON(t *testing.T) {
	roundTrip(t, nested, func(t *testing.T, mem memory.Allocator, batch arrow.RecordBatch, file *bytes.Buffer) array.RecordReader {
		check(t, array.RecordToJSON(batch, file))
		return array.NewJSONReader(bytes.NewReader(file.Bytes()), nested, array.WithAllocator(mem), array.WithChunk(999))
	})
}

func TestParquet(t *testing.T) {
	for _, codec := range []compress.Compression{compress.Codecs.Uncompressed, compress.Codecs.Snappy, compress.Codecs.Zstd} {
		t.Run(codec.String(), func(t *testing.T) {
			roundTrip(t, nested, func(t *testing.T, mem memory.Allocator, batch arrow.RecordBatch, file *bytes.Buffer) array.RecordReader {
				w, err := pqarrow.NewFileWriter(nested, file,
					parquet.NewWriterProperties(parquet.WithAllocator(mem), parquet.WithCompression(codec), parquet.WithMaxRowGroupLength(2000)),
					pqarrow.NewArrowWriterProperties(pqarrow.WithAllocator(mem)))
				check(t, err)
				check(t, w.Write(batch))
				check(t, w.Close())
				table, err := pqarrow.ReadTable(t.Context(), bytes.NewReader(file.Bytes()),
					parquet.NewReaderProperties(mem), pqarrow.ArrowReadProperties{}, mem)
				check(t, err)
				defer table.Release()
				return array.NewTableReader(table, 999)
			})
		})
	}
}

//go:build arc

package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/compute"
	"github.com/apache/arrow-go/v18/arrow/csv"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/apache/arrow-go/v18/arrow/scalar"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/pqarrow"
)

// batchRows is how many rows are in memory at once.
const batchRows = 8192

// schemaOf returns a schema of strings, but for the chosen column.
func schemaOf(in *csvFile, chosen arrow.DataType) *arrow.Schema {
	fields := make([]arrow.Field, len(in.names))
	for i, name := range in.names {
		fields[i] = arrow.Field{Name: name, Type: arrow.BinaryTypes.String, Nullable: true}
	}
	fields[in.column].Type = chosen
	return arrow.NewSchema(fields, nil)
}

// convert writes the rows of in that pass the filter to out, as Parquet.
func (j job) convert(ctx context.Context, mem memory.Allocator, in *csvFile, out io.Writer) (t totals, err error) {
	ctx = compute.WithAllocator(ctx, mem)
	schema := schemaOf(in, arrow.PrimitiveTypes.Float64)
	w, err := pqarrow.NewFileWriter(schema, out,
		parquet.NewWriterProperties(parquet.WithAllocator(mem)), pqarrow.NewArrowWriterProperties(pqarrow.WithAllocator(mem)))
	if err != nil {
		return t, err
	}
	defer func() { err = errors.Join(err, w.Close()) }()

	r := csv.NewReader(in.text, schemaOf(in, arrow.BinaryTypes.String),
		csv.WithAllocator(mem), csv.WithComma(in.comma), csv.WithHeader(true), csv.WithChunk(batchRows))
	for row := 1; r.Next() && r.Err() == nil; row += batchRows {
		text := r.RecordBatch()
		values, err := j.numbers(mem, text, in.column, row)
		if err != nil {
			return t, err
		}
		columns := append([]arrow.Array(nil), text.Columns()...)
		columns[in.column] = values
		kept, err := atLeast(ctx, array.NewRecordBatch(schema, columns, text.NumRows()), in.column, j.min)
		if err != nil {
			return t, err
		}
		if err := errors.Join(t.add(ctx, kept.Column(in.column)), w.Write(kept)); err != nil {
			return t, err
		}
	}
	return t, explain(r.Err())
}

// numbers parses a column of a batch that begins at the given row. Blanks and totals are null.
func (j job) numbers(mem memory.Allocator, batch arrow.RecordBatch, column, row int) (arrow.Array, error) {
	b := array.NewFloat64Builder(mem)
	cells := batch.Column(column).(*array.String)
	for i := range cells.Len() {
		text := strings.TrimSpace(cells.Value(i))
		if text == "" {
			b.AppendNull()
			continue
		}
		v, err := j.parseNumber(text)
		total := false
		if err == nil && j.finder != nil {
			total, err = j.finder.isTotal(row+i, labelOf(batch, column, i), v)
		}
		switch {
		case err != nil:
			return nil, fmt.Errorf("data row %d: %w", row+i, err)
		case total:
			b.AppendNull()
		default:
			b.Append(v)
		}
	}
	return b.NewArray(), nil
}

// labelOf returns the first text in row i of a batch, outside one column, if that mentions a total.
func labelOf(batch arrow.RecordBatch, except, i int) string {
	for c, cells := range batch.Columns() {
		if text := strings.TrimSpace(cells.(*array.String).Value(i)); text != "" && c != except {
			if mentionsTotal(text) {
				return strings.Clone(text)
			}
			break
		}
	}
	return ""
}

// atLeast returns the rows of a batch whose value in a column is at least least.
func atLeast(ctx context.Context, batch arrow.RecordBatch, column int, least float64) (arrow.RecordBatch, error) {
	mask, err := compute.CallFunction(ctx, "greater_equal", nil, compute.NewDatum(batch.Column(column)), compute.NewDatum(least))
	if err != nil {
		return nil, err
	}
	return compute.FilterRecordBatch(ctx, batch, mask.(*compute.ArrayDatum).MakeArray(), compute.DefaultFilterOptions())
}

// add adds a column of numbers to the totals.
func (t *totals) add(ctx context.Context, values arrow.Array) error {
	sum, err := compute.Sum(ctx, compute.ScalarAggregateOptions{SkipNulls: true}, compute.NewDatum(values))
	if err != nil {
		return err
	}
	t.rows += int64(values.Len())
	t.sum += sum.(*compute.ScalarDatum).Value.(*scalar.Float64).Value
	return nil
}

// sumParquet returns the totals of one column of a Parquet file.
func sumParquet(ctx context.Context, mem memory.Allocator, in parquet.ReaderAtSeeker, column int) (t totals, err error) {
	ctx = compute.WithAllocator(ctx, mem)
	f, err := file.NewParquetReader(in, file.WithReadProps(parquet.NewReaderProperties(mem)))
	if err != nil {
		return t, err
	}
	tables, err := pqarrow.NewFileReader(f, pqarrow.ArrowReadProperties{BatchSize: batchRows}, mem)
	if err != nil {
		return t, err
	}
	r, err := tables.GetRecordReader(ctx, []int{column}, nil)
	if err != nil {
		return t, err
	}
	for r.Next() {
		if err := t.add(ctx, r.RecordBatch().Column(0)); err != nil {
			return t, err
		}
	}
	return t, r.Err()
}

//go:build arc

package compiled

import (
	"bytes"
	"io"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/compute"
	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"google.golang.org/grpc/mem"

	"github.com/arc-for-go/arc"
)

// checked returns an allocator that must be empty when the test ends.
func checked(t *testing.T) *memory.CheckedAllocator {
	alloc := memory.NewCheckedAllocator(arc.NewAllocator())
	t.Cleanup(func() {
		alloc.AssertSize(t, 0)
		if live := arc.ReadStats().LiveObjects; live != 0 {
			t.Errorf("%d objects are alive", live)
		}
	})
	return alloc
}

var schema = arrow.NewSchema([]arrow.Field{
	{Name: "n", Type: arrow.PrimitiveTypes.Int64},
	{Name: "s", Type: arrow.BinaryTypes.String},
}, nil)

func batch(alloc memory.Allocator, n int64) arrow.RecordBatch {
	b := array.NewRecordBuilder(alloc, schema)
	b.Field(0).(*array.Int64Builder).Append(n)
	b.Field(1).(*array.StringBuilder).Append(strings.Repeat("x", int(n)))
	return b.NewRecordBatch()
}

func value(rec arrow.RecordBatch) int64 { return rec.Column(0).(*array.Int64).Value(0) }

func TestBatchesOutliveTheirReader(t *testing.T) {
	alloc := checked(t)
	var stream bytes.Buffer
	w := ipc.NewWriter(&stream, ipc.WithSchema(schema), ipc.WithAllocator(alloc))
	for n := range int64(3) {
		if err := w.Write(batch(alloc, n+1)); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}

	var all []arrow.RecordBatch
	{
		r, err := ipc.NewReader(&stream, ipc.WithAllocator(alloc))
		if err != nil {
			t.Fatal(err)
		}
		for rec, err := range array.IterFromReader(r) {
			if err != nil {
				t.Fatal(err)
			}
			all = append(all, rec)
		}
	}
	table := array.NewTableFromRecords(schema, all)
	if table.NumRows() != 3 || value(all[0]) != 1 || all[2].Column(1).(*array.String).Value(0) != "xxx" {
		t.Errorf("got %v", all)
	}
}

type page struct {
	rec  arrow.RecordBatch
	next arc.Ref[page]
}

func TestObjectsContainersAndChannels(t *testing.T) {
	alloc := checked(t)
	ch := make(chan arrow.RecordBatch)
	go func() {
		defer close(ch)
		for n := range int64(4) {
			ch <- batch(alloc, n)
		}
	}()
	var pages arc.Ref[page]
	columns := arc.NewMap[int64, arrow.Array]()
	for rec := range ch {
		pages = arc.New(page{rec, pages})
		columns.Put(value(rec)%2, rec.Column(0))
	}
	if value(pages.Get().next.Get().rec) != 2 {
		t.Error("the second page is not batch 2")
	}
	pages = arc.Ref[page]{}
	if odd, _ := columns.Get(1); odd.(*array.Int64).Value(0) != 3 {
		t.Errorf("the last odd column is %v", odd)
	}
}

func TestDatums(t *testing.T) {
	alloc := checked(t)
	ctx := compute.WithAllocator(t.Context(), alloc)
	sum := compute.NewDatum(batch(alloc, 1).Column(0))
	for n := range int64(3) {
		next, err := compute.Add(ctx, compute.ArithmeticOptions{}, sum, compute.NewDatum(batch(alloc, n).Column(0)))
		if err != nil {
			t.Fatal(err)
		}
		sum = next
	}
	if got := sum.(*compute.ArrayDatum).MakeArray().(*array.Int64).Value(0); got != 4 {
		t.Errorf("got %d, want 4", got)
	}
	if _, err := compute.Add(ctx, compute.ArithmeticOptions{}, sum, compute.NewDatum(batch(alloc, 1).Column(1))); err == nil {
		t.Error("a number and a string were added")
	}
}

func TestGRPCBuffers(t *testing.T) {
	checked(t)
	pool, text := arc.NewBufferPool(), bytes.Repeat([]byte("0123456789"), 1000)
	whole := mem.Copy(text, pool)
	parts := mem.BufferSlice{whole.Slice(0, 5000)}
	parts = append(parts, whole.Slice(5000, len(text)))
	whole = nil
	if arc.ReadStats().LiveObjects == 0 {
		t.Fatal("the slices do not hold their buffer")
	}
	again, err := mem.ReadAll(io.LimitReader(parts.Reader(), 1<<20), pool)
	if err != nil || !bytes.Equal(again.MaterializeToBuffer(pool).ReadOnlyData(), text) {
		t.Errorf("got %d bytes, %v", again.Len(), err)
	}
}

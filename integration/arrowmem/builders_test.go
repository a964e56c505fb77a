package arrowmem

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/arctest"
)

// onBoth checks that work writes the same on our allocator as on Go's.
func onBoth(t *testing.T, work func(t *testing.T, mem memory.Allocator, out *bytes.Buffer)) {
	t.Helper()
	arctest.Check(t)
	var got, want bytes.Buffer
	work(t, memory.NewGoAllocator(), &want)

	soil(arc.NewAllocator())
	before, checked := arc.ReadStats().Allocs, memory.NewCheckedAllocator(arc.NewAllocator())
	work(t, checked, &got)
	checked.AssertSize(t, 0)
	if arc.ReadStats().Allocs == before || want.Len() == 0 {
		t.Error("the test allocated or wrote nothing")
	}
	if !bytes.Equal(got.Bytes(), want.Bytes()) {
		t.Errorf("the results differ: %d bytes on our allocator, and %d on Go's", got.Len(), want.Len())
	}
}

// soil leaves junk in free blocks of every size, so that any that is not cleared shows.
func soil(mem memory.Allocator) {
	var blocks [][]byte
	for size := 64; size < 1<<20; size += size / 8 {
		for range 4 {
			blocks = append(blocks, mem.Allocate(size))
			memory.Set(blocks[len(blocks)-1], 0xff)
		}
	}
	for _, b := range blocks {
		mem.Free(b)
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var (
	flatFields = []arrow.Field{
		{Name: "id", Type: arrow.PrimitiveTypes.Int64},
		{Name: "price", Type: arrow.PrimitiveTypes.Float64, Nullable: true},
		{Name: "name", Type: arrow.BinaryTypes.String, Nullable: true},
		{Name: "sold", Type: arrow.FixedWidthTypes.Boolean, Nullable: true},
	}
	flat   = arrow.NewSchema(flatFields, nil)
	nested = arrow.NewSchema(append([]arrow.Field{
		{Name: "sizes", Type: arrow.ListOf(arrow.PrimitiveTypes.Int64), Nullable: true},
		{Name: "maker", Type: arrow.StructOf(flatFields[1:3]...), Nullable: true},
		{Name: "colour", Type: &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int32, ValueType: arrow.BinaryTypes.String}, Nullable: true},
	}, flatFields...), nil)
)

// appendRandom appends one value, or sometimes a null.
func appendRandom(b array.Builder, nullable bool, random *rand.Rand) {
	if nullable && random.IntN(8) == 0 {
		b.AppendNull()
		return
	}
	switch b := b.(type) {
	case *array.Int64Builder:
		b.Append(random.Int64N(1000))
	case *array.Float64Builder:
		b.Append(float64(random.IntN(1e6)) / 64)
	case *array.BooleanBuilder:
		b.Append(random.IntN(2) == 0)
	case *array.StringBuilder:
		b.Append(strings.Repeat(fmt.Sprintf("é%x,", random.IntN(50)), 1+random.IntN(6)))
	case *array.BinaryDictionaryBuilder:
		if err := b.AppendString(fmt.Sprint("shade ", random.IntN(200))); err != nil {
			panic(err)
		}
	case *array.ListBuilder:
		b.Append(true)
		for range random.IntN(5) {
			appendRandom(b.ValueBuilder(), true, random)
		}
	case *array.StructBuilder:
		b.Append(true)
		for i := range b.NumField() {
			appendRandom(b.FieldBuilder(i), true, random)
		}
	default:
		panic(fmt.Sprintf("no random values for a %T", b))
	}
}

const rows = 5000 // enough for buffers to outgrow the size classes

func newBatch(mem memory.Allocator, schema *arrow.Schema, n int) arrow.RecordBatch {
	b, random := array.NewRecordBuilder(mem, schema), rand.New(rand.NewPCG(1, uint64(n)))
	defer b.Release()
	for range n {
		for i, field := range b.Fields() {
			appendRandom(field, schema.Field(i).Nullable, random)
		}
	}
	return b.NewRecordBatch()
}

func TestBuilders(t *testing.T) {
	onBoth(t, func(t *testing.T, mem memory.Allocator, out *bytes.Buffer) {
		for _, n := range []int{0, 1, 33, rows} {
			batch := newBatch(mem, nested, n)
			check(t, array.RecordToJSON(batch, out))
			batch.Release()
		}
	})
}

func TestBuildersOnManyGoroutines(t *testing.T) {
	onBoth(t, func(t *testing.T, mem memory.Allocator, out *bytes.Buffer) {
		var all sync.WaitGroup
		batches := make([]arrow.RecordBatch, 8)
		for i := range batches {
			all.Go(func() { batches[i] = newBatch(mem, nested, 300*i) })
		}
		all.Wait()
		for _, batch := range batches {
			check(t, array.RecordToJSON(batch, out))
			batch.Release()
		}
	})
}

// There is nothing to compare with here: the Go allocator leaves the old bytes.
func TestBufferRegrowsWithZeros(t *testing.T) {
	arctest.Check(t)
	b := memory.NewResizableBuffer(arc.NewAllocator())
	defer b.Release()
	for _, keep := range []int{0, 64, 64 << 10} {
		const size = 100 << 10
		b.Resize(size)
		memory.Set(b.Bytes(), 1)
		b.Resize(keep)
		b.Resize(size)
		if want := append(bytes.Repeat([]byte{1}, keep), make([]byte, size-keep)...); !bytes.Equal(b.Bytes(), want) {
			t.Errorf("a buffer that shrank to %d bytes did not regrow with zeros", keep)
		}
	}
}

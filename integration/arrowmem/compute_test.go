package arrowmem

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/compute"
	"github.com/apache/arrow-go/v18/arrow/memory"
)

// Two kernels are left out because they leak on any allocator: the cast of a number to
// a string, and unique on strings.
func TestCompute(t *testing.T) {
	const id, price, name, sold = 0, 1, 2, 3
	for _, test := range []struct {
		function string
		options  compute.FunctionOptions
		columns  []int
	}{
		{"multiply", nil, []int{id, price}},
		{"greater", nil, []int{price, id}},
		{"and_kleene", nil, []int{sold, sold}},
		{"cast", compute.SafeCastOptions(arrow.PrimitiveTypes.Int16), []int{id}},
		{"filter", compute.DefaultFilterOptions(), []int{name, sold}},
		{"take", compute.DefaultTakeOptions(), []int{name, id}},
		{"unique", nil, []int{id}},
		{"run_end_encode", &compute.RunEndEncodeOptions{RunEndType: arrow.PrimitiveTypes.Int32}, []int{sold}},
	} {
		t.Run(test.function, func(t *testing.T) {
			onBoth(t, func(t *testing.T, mem memory.Allocator, out *bytes.Buffer) {
				batch := newBatch(mem, flat, rows)
				defer batch.Release()
				var args []compute.Datum
				for _, i := range test.columns {
					args = append(args, compute.NewDatumWithoutOwning(batch.Column(i)))
				}
				result, err := compute.CallFunction(compute.WithAllocator(t.Context(), mem), test.function, test.options, args...)
				check(t, err)
				defer result.Release()
				a := array.MakeFromData(result.(*compute.ArrayDatum).Value)
				defer a.Release()
				fmt.Fprintln(out, a)
			})
		})
	}
}

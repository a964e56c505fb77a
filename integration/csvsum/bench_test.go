package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/arc-for-go/arc"
)

// BenchmarkPipeline is a row of the table that cmd/benchtable prints.
func BenchmarkPipeline(b *testing.B) {
	const rows = 200_000
	dir := b.TempDir()
	j := job{in: filepath.Join(dir, "in.csv"), column: "amount", out: filepath.Join(dir, "out.parquet"), min: math.Inf(-1)}
	text := []byte("order,city,amount\n")
	for i := range rows {
		text = fmt.Appendf(text, "%d,city %d,%d.25\n", i, i%100, i%1000)
	}
	if err := os.WriteFile(j.in, text, 0o666); err != nil {
		b.Fatal(err)
	}
	for name, mem := range map[string]memory.Allocator{"impl=arc": arc.NewAllocator(), "impl=go": memory.NewGoAllocator()} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, read, err := j.do(b.Context(), mem); err != nil || read.rows != rows {
					b.Fatalf("read back %d rows: %v", read.rows, err)
				}
			}
		})
	}
}

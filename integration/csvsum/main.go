// Csvsum filters a CSV file by one numeric column, sums that column, writes the
// rows that passed to Parquet, and reads them back to check the sum.
//
// Usage:
//
//	csvsum [-min X] [-decimal-comma] [-keep-totals] IN.csv COLUMN OUT.parquet
//
// A row that is labelled as a total, and is the sum of rows above it, is left out
// with a notice. One that is labelled only "Total" or the like, and is not, is an error.
//
// Everything that touches Arrow is in pipeline.go, which is ARC source: it has no
// Retain or Release, and its buffers are outside the Go heap.
package main

import (
	"context"
	"crypto/rand"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"

	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/arc-for-go/arc"
)

// A job is what the user asked for.
type job struct {
	in, column, out string
	min             float64
	decimalComma    bool
	finder          *totalFinder // nil if every row is data
}

// totals describes the rows that passed the filter.
type totals struct {
	rows int64
	sum  float64
}

func main() {
	mem := memory.NewCheckedAllocator(arc.NewAllocator())
	status := run(os.Args[1:], mem, os.Stdout, os.Stderr)
	if status == 0 {
		fmt.Fprintf(os.Stderr, "peak memory: %.1f MiB; still allocated: %d bytes\n",
			float64(arc.ReadStats().PeakMappedBytes)/(1<<20), mem.CurrentAlloc())
	}
	os.Exit(status)
}

func run(args []string, mem memory.Allocator, stdout, stderr io.Writer) int {
	var j job
	flags := flag.NewFlagSet("csvsum", flag.ContinueOnError)
	flags.SetOutput(stderr)
	flags.Float64Var(&j.min, "min", math.Inf(-1), "keep the rows whose value is at least `X`")
	flags.BoolVar(&j.decimalComma, "decimal-comma", false, "read 1,5 as one and a half")
	keepTotals := flags.Bool("keep-totals", false, "count the rows that are labelled as totals")
	flags.Usage = func() {
		fmt.Fprintln(stderr, "usage: csvsum [flags] IN.csv COLUMN OUT.parquet")
		flags.PrintDefaults()
	}
	if flags.Parse(args) != nil {
		return 2
	} else if flags.NArg() != 3 {
		flags.Usage()
		return 2
	}
	j.in, j.column, j.out = flags.Arg(0), flags.Arg(1), flags.Arg(2)
	if !*keepTotals {
		j.finder = &totalFinder{notices: stderr}
	}

	written, read, err := j.do(context.Background(), mem)
	if err != nil {
		fmt.Fprintln(stderr, "csvsum:", err)
		return 1
	}
	fmt.Fprintf(stdout, "wrote %d rows, sum %.12g\nread back %d rows, sum %.12g\n", written.rows, written.sum, read.rows, read.sum)
	return 0
}

// do runs the job. If it fails, the output file is as it was.
func (j job) do(ctx context.Context, mem memory.Allocator) (written, read totals, err error) {
	in, err := os.Open(j.in)
	if err != nil {
		return written, read, err
	}
	defer in.Close()
	inInfo, _ := in.Stat()
	if outInfo, err := os.Stat(j.out); err == nil && os.SameFile(inInfo, outInfo) {
		return written, read, errors.New("the output would replace the input")
	}
	table, err := openCSV(in, j.column)
	if err != nil {
		return written, read, fmt.Errorf("%s: %w", j.in, err)
	}

	out, err := os.Create(filepath.Join(filepath.Dir(j.out), ".csvsum-"+rand.Text()))
	if err != nil {
		return written, read, fmt.Errorf("cannot write %s: %w", j.out, errors.Unwrap(err))
	}
	defer os.Remove(out.Name())
	defer out.Close()
	if written, err = j.convert(ctx, mem, table, struct{ io.Writer }{out}); err != nil {
		return written, read, fmt.Errorf("%s: %w", j.in, err)
	}
	if read, err = sumParquet(ctx, mem, out, table.column); err != nil {
		return written, read, err
	}
	return written, read, os.Rename(out.Name(), j.out)
}

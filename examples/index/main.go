//go:build arc

package main

import (
	"fmt"
	"io"
	"os"
	"runtime"
	"sync"

	"github.com/arc-for-go/arc"
)

const topFiles = 5

func main() { os.Exit(run(os.Args[1:], os.Stdout, os.Stderr)) }

func run(args []string, stdout, stderr io.Writer) int {
	if len(args) < 2 {
		fmt.Fprintln(stderr, "usage: index DIR WORD...")
		return 2
	}
	for _, w := range args[1:] {
		if !isWord(w) {
			fmt.Fprintf(stderr, "index: %q is not a word: words are ASCII letters, digits and underscores\n", w)
			return 2
		}
	}
	if info, err := os.Stat(args[0]); err != nil || !info.IsDir() {
		if err == nil {
			err = fmt.Errorf("%s is not a directory", args[0])
		}
		fmt.Fprintln(stderr, "index:", err)
		return 1
	}

	problems := search(args[0], args[1:], stdout, newProgress(stderr))
	for _, err := range problems {
		fmt.Fprintln(stderr, "index: skipped:", err)
	}

	// The index died when search returned.
	stats := arc.ReadStats()
	var gc runtime.MemStats
	runtime.ReadMemStats(&gc)
	fmt.Fprintf(stdout, "peak memory: %.1f MiB counted, %.1f MiB Go heap\n", mib(stats.PeakMappedBytes), mib(gc.HeapSys))
	fmt.Fprintln(stdout, "GC cycles:", gc.NumGC)
	fmt.Fprintln(stdout, "live objects:", stats.LiveObjects)
	if len(problems) > 0 {
		return 1
	}
	return 0
}

func mib(bytes uint64) float64 { return float64(bytes) / (1 << 20) }

// search indexes dir and prints what it has for each word. It returns the errors
// of the files and directories that it could not read.
func search(dir string, words []string, out io.Writer, progress *progress) []error {
	ix := newIndex()
	files := arc.NewChan[arc.Ref[file]](64)
	var problems []error
	var reader sync.WaitGroup
	reader.Go(func() { problems = readTree(dir, files) })
	for f := range files.All() {
		ix.add(f)
		progress.show(ix.files, ix.bytes)
	}
	progress.clear()

	fmt.Fprintf(out, "%d files, %.1f MiB, %d distinct words\n", ix.files, mib(ix.bytes), ix.words)
	for _, w := range words {
		total, hits := ix.lookup(w)
		fmt.Fprintf(out, "%s: %d occurrences in %d files\n", w, total, len(hits))
		for _, h := range hits[:min(len(hits), topFiles)] {
			fmt.Fprintf(out, "%8d %s\n", h.count, h.path)
		}
	}
	reader.Wait() // by when its goroutine has let go of files
	return problems
}

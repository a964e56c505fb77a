//go:build arc

package main

import (
	"bytes"
	"flag"
	"fmt"
	"runtime"
	"strconv"

	"github.com/arc-for-go/arc"
)

// churn puts 1 GiB through a cache that has room for 256 MiB.
func churn[V any](copyOf func([]byte) V) {
	c := NewCache[V](4096)
	page := make([]byte, 64<<10)
	for i := range 4 * 4096 {
		c.Put(strconv.Itoa(i), copyOf(page))
	}
}

func main() {
	slices := flag.Bool("slices", false, "keep Go slices in place of counted bytes")
	flag.Parse()
	if *slices {
		churn(bytes.Clone)
	} else {
		churn(arc.CopyBytes)
	}
	var heap runtime.MemStats
	runtime.ReadMemStats(&heap)
	fmt.Printf("peak memory: %d MiB\n", (heap.Sys+arc.ReadStats().PeakMappedBytes)>>20)
}

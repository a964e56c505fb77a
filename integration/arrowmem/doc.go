// Package arrowmem tests Apache Arrow on arc's Allocator. Each test must give the
// results that it gives on the Go allocator, and leave nothing alive.
package arrowmem

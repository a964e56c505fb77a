// Package allocbench compares arc's Allocator with Arrow's own: the one over the
// C library's malloc, which needs cgo, and the one over the Go heap.
package allocbench

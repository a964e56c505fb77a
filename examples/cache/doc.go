// Cache is the program that docs/tutorial.md builds: a cache outside the Go heap.
// It puts 1 GiB through a cache of 256 MiB, and prints the most memory that it took.
//
// Usage:
//
//	cache [-slices]
//
// With -slices, the same cache holds Go slices.
package main

// Index counts words in a tree of Go files.
//
// Usage:
//
//	index DIR WORD...
//
// It reads every .go file under DIR into memory outside the Go heap, indexes the
// words in them (runs of ASCII letters, digits and underscores), and prints how
// often each WORD occurs and where. There is no retain or release in it: arcgo
// writes those, in the .arc.go files.
package main

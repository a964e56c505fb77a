// Package heapdebug tests package arcdebug against its real readers: a browser, and
// the pprof library.
package heapdebug

// Package programs tests whole programs, each as a Go programmer first wrote it: a
// cache behind a server, a copy-on-write B-tree and a message broker. The folder plain
// has the same in plain Go, for the benchmark.
package programs

// Package cgotest tests that bridges carry objects through C. It is a package
// of its own because a test file cannot use cgo, and it is empty without cgo.
package cgotest

// Package testkit holds the helpers that the runtime's tests share. It imports
// no part of the runtime, so that the tests of every layer can use it.
package testkit

import (
	"flag"
	"fmt"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"
)

var soak = flag.Bool("soak", false, "run the slow tests, and the stress tests for longer")

// Soak reports whether the -soak flag asks for long runs.
func Soak() bool { return *soak }

// Optimised reports whether the test was built with the compiler's own flags,
// and so with inlining and escape analysis as users get them.
func Optimised() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && !slices.ContainsFunc(info.Settings, func(s debug.BuildSetting) bool {
		return s.Key == "-gcflags" || s.Key == "-race"
	}) && testing.CoverMode() == ""
}

// T is the part of testing.TB that rapid's T has too.
type T interface {
	Helper()
	Fatalf(format string, args ...any)
}

// Equal stops the test unless got equals want.
func Equal[V comparable](t T, what string, got, want V) {
	if got != want {
		t.Helper()
		t.Fatalf("%s = %v, want %v", what, got, want)
	}
}

// Recover calls f, and returns the value that it panicked with, or nil.
func Recover(f func()) (v any) {
	defer func() { v = recover() }()
	f()
	return nil
}

// Panics stops the test unless f panics with a message that contains want. It
// returns the panic's value.
func Panics(t T, want string, f func()) any {
	t.Helper()
	v := Recover(f)
	if v == nil {
		t.Fatalf("no panic, want one that says %q", want)
	}
	Contains(t, fmt.Sprint(v), want)
	return v
}

// Contains stops the test unless text contains each of wants.
func Contains(t T, text string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(text, want) {
			t.Fatalf("%q is missing from:\n%s", want, text)
		}
	}
}

// Eventually polls until done reports true. Its deadline only keeps a broken
// test from hanging; it is no measure of speed.
func Eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

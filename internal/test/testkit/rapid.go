package testkit

import (
	"flag"
	"os"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// These replace rapid's defaults. Its flags and environment variables still
// win: -rapid.seed=0 picks a new seed, and a failure prints it.
func init() {
	for name, value := range map[string]string{"seed": "1", "steps": "300", "nofailfile": "true"} {
		if _, ok := os.LookupEnv("RAPID_" + strings.ToUpper(name)); !ok {
			if err := flag.Set("rapid."+name, value); err != nil {
				panic(err)
			}
		}
	}
}

// Check is rapid.Check with a fixed seed, and sequences of 300 steps on average.
func Check(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	rapid.Check(t, property)
}

// ForAll checks a cheap property on many values of a generator.
func ForAll[V any](t *testing.T, values *rapid.Generator[V], property func(*rapid.T, V)) {
	t.Helper()
	rapid.Check(t, func(t *rapid.T) {
		for range 50 {
			property(t, values.Draw(t, "value"))
		}
	})
}

// Index draws an index into s, and skips the action if s is empty.
func Index[E any](t *rapid.T, s []E) int {
	if len(s) == 0 {
		t.Skip("nothing to choose from")
	}
	return rapid.IntRange(0, len(s)-1).Draw(t, "index")
}

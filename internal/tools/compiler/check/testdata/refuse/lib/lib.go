//go:build arc

package lib

// Collect can take plain types only, since it returns a slice.
func Collect[T any](v T) []T { return []T{v} }

// Indirect passes its parameter to Collect.
func Indirect[T any](v T) int { return len(Collect(v)) }

// A List keeps its elements in a Go slice.
type List[T any] struct{ items []T }

// Add adds v.
func (l *List[T]) Add(v T) { l.items = append(l.items, v) }

// Kept is where Keep puts things.
var Kept any

// Keep keeps x.
func Keep(x any) { Kept = x }

//go:build arc

package lib

import "unique"

// Intern can take plain types only.
func Intern[T comparable](v T) unique.Handle[T] { return unique.Make(v) }

// Indirect passes its parameter to Intern.
func Indirect[T comparable](v T) { Intern(v) }

package arc

import (
	"fmt"

	"github.com/arc-for-go/arc/internal/runtime/object"
)

// This file holds the methods that every handle has. They are not promoted
// from an embedded type, which would cost each of them its inlining.

// Retain adds a reference, which the caller owns, and returns r.
func (r Ref[T]) Retain() Ref[T] { object.Retain(r.h); return r }

// Release gives up a reference. The last release frees the object.
func (r Ref[T]) Release() { object.Release(r.h) }

// RetainCount returns the number of references.
func (r Ref[T]) RetainCount() uint64 { return object.Count(r.h) }

// IsNil reports whether r is the zero handle.
func (r Ref[T]) IsNil() bool { return r.h == 0 }

// Any returns the same reference, retyped and not retained.
func (r Ref[T]) Any() Any { return Any{h: r.h} }

// Format implements [fmt.Formatter]. It accepts nil and stale handles.
func (r Ref[T]) Format(f fmt.State, verb rune) { format(f, verb, r) }

// Retain adds a reference, which the caller owns, and returns a.
func (a Any) Retain() Any { object.Retain(a.h); return a }

// Release gives up a reference. The last release frees the object.
func (a Any) Release() { object.Release(a.h) }

// RetainCount returns the number of references, or the word itself if it is tagged.
func (a Any) RetainCount() uint64 { return object.Count(a.h) }

// IsNil reports whether a is the zero handle.
func (a Any) IsNil() bool { return a.h == 0 }

// Any returns the same reference, retyped and not retained.
func (a Any) Any() Any { return a }

// Format implements [fmt.Formatter]. It accepts nil and stale handles.
func (a Any) Format(f fmt.State, verb rune) { format(f, verb, a) }

// Retain adds a reference, which the caller owns, and returns b.
func (b Bytes) Retain() Bytes { object.Retain(b.h); return b }

// Release gives up a reference. The last release frees the object.
func (b Bytes) Release() { object.Release(b.h) }

// RetainCount returns the number of references.
func (b Bytes) RetainCount() uint64 { return object.Count(b.h) }

// IsNil reports whether b is the zero handle.
func (b Bytes) IsNil() bool { return b.h == 0 }

// Any returns the same reference, retyped and not retained.
func (b Bytes) Any() Any { return Any{h: b.h} }

// Format implements [fmt.Formatter]. It accepts nil and stale handles.
func (b Bytes) Format(f fmt.State, verb rune) { format(f, verb, b) }

// Retain adds a reference, which the caller owns, and returns s.
func (s String) Retain() String { object.Retain(s.h); return s }

// Release gives up a reference. The last release frees the object.
func (s String) Release() { object.Release(s.h) }

// RetainCount returns the number of references, or the word itself if it is tagged.
func (s String) RetainCount() uint64 { return object.Count(s.h) }

// IsNil reports whether s is the zero handle.
func (s String) IsNil() bool { return s.h == 0 }

// Any returns the same reference, retyped and not retained.
func (s String) Any() Any { return Any{h: s.h} }

// Format implements [fmt.Formatter]. It accepts nil and stale handles.
func (s String) Format(f fmt.State, verb rune) { format(f, verb, s) }

// Retain adds a reference, which the caller owns, and returns n.
func (n Number) Retain() Number { object.Retain(n.h); return n }

// Release gives up a reference. The last release frees the object.
func (n Number) Release() { object.Release(n.h) }

// RetainCount returns the number of references, or the word itself if it is tagged.
func (n Number) RetainCount() uint64 { return object.Count(n.h) }

// IsNil reports whether n is the zero handle.
func (n Number) IsNil() bool { return n.h == 0 }

// Any returns the same reference, retyped and not retained.
func (n Number) Any() Any { return Any{h: n.h} }

// Format implements [fmt.Formatter]. It accepts nil and stale handles.
func (n Number) Format(f fmt.State, verb rune) { format(f, verb, n) }

// Retain adds a reference, which the caller owns, and returns d.
func (d Date) Retain() Date { object.Retain(d.h); return d }

// Release gives up a reference. The last release frees the object.
func (d Date) Release() { object.Release(d.h) }

// RetainCount returns the number of references, or the word itself if it is tagged.
func (d Date) RetainCount() uint64 { return object.Count(d.h) }

// IsNil reports whether d is the zero handle.
func (d Date) IsNil() bool { return d.h == 0 }

// Any returns the same reference, retyped and not retained.
func (d Date) Any() Any { return Any{h: d.h} }

// Format implements [fmt.Formatter]. It accepts nil and stale handles.
func (d Date) Format(f fmt.State, verb rune) { format(f, verb, d) }

// Retain adds a reference, which the caller owns, and returns a.
func (a Array[E]) Retain() Array[E] { object.Retain(a.h); return a }

// Release gives up a reference. The last release frees the object.
func (a Array[E]) Release() { object.Release(a.h) }

// RetainCount returns the number of references.
func (a Array[E]) RetainCount() uint64 { return object.Count(a.h) }

// IsNil reports whether a is the zero handle.
func (a Array[E]) IsNil() bool { return a.h == 0 }

// Any returns the same reference, retyped and not retained.
func (a Array[E]) Any() Any { return Any{h: a.h} }

// Format implements [fmt.Formatter]. It accepts nil and stale handles.
func (a Array[E]) Format(f fmt.State, verb rune) { format(f, verb, a) }

// Retain adds a reference, which the caller owns, and returns m.
func (m Map[K, V]) Retain() Map[K, V] { object.Retain(m.h); return m }

// Release gives up a reference. The last release frees the object.
func (m Map[K, V]) Release() { object.Release(m.h) }

// RetainCount returns the number of references.
func (m Map[K, V]) RetainCount() uint64 { return object.Count(m.h) }

// IsNil reports whether m is the zero handle.
func (m Map[K, V]) IsNil() bool { return m.h == 0 }

// Any returns the same reference, retyped and not retained.
func (m Map[K, V]) Any() Any { return Any{h: m.h} }

// Format implements [fmt.Formatter]. It accepts nil and stale handles.
func (m Map[K, V]) Format(f fmt.State, verb rune) { format(f, verb, m) }

// Retain adds a reference, which the caller owns, and returns c.
func (c Chan[E]) Retain() Chan[E] { object.Retain(c.h); return c }

// Release gives up a reference. The last release frees the object.
func (c Chan[E]) Release() { object.Release(c.h) }

// RetainCount returns the number of references.
func (c Chan[E]) RetainCount() uint64 { return object.Count(c.h) }

// IsNil reports whether c is the zero handle.
func (c Chan[E]) IsNil() bool { return c.h == 0 }

// Any returns the same reference, retyped and not retained.
func (c Chan[E]) Any() Any { return Any{h: c.h} }

// Format implements [fmt.Formatter]. It accepts nil and stale handles.
func (c Chan[E]) Format(f fmt.State, verb rune) { format(f, verb, c) }

package arcstd

import (
	"iter"
	"runtime"
	"slices"
	"unsafe"

	"github.com/arc-for-go/arc/arcrt"
	"github.com/arc-for-go/arc/internal/runtime/object"
)

func elements[E any](s []E) object.Values {
	return object.LayoutOf[E]().Values(unsafe.Pointer(unsafe.SliceData(s)), len(s))
}

// copied gives home the new slice s, whose elements are copies of those in from.
func copied[S ~[]E, E any](home *arcrt.Scope, s S, from ...S) S {
	elements(s[:cap(s)]).Retain()
	runtime.KeepAlive(from)
	return arcrt.OwnSlice(home, s)
}

// SlicesClone is [slices.Clone].
func SlicesClone[S ~[]E, E any](home *arcrt.Scope, s S) S { return copied(home, slices.Clone(s), s) }

// SlicesConcat is [slices.Concat].
func SlicesConcat[S ~[]E, E any](home *arcrt.Scope, all ...S) S {
	return copied(home, slices.Concat(all...), all...)
}

// SlicesRepeat is [slices.Repeat].
func SlicesRepeat[S ~[]E, E any](home *arcrt.Scope, s S, count int) S {
	return copied(home, slices.Repeat(s, count), s)
}

// SlicesGrow is [slices.Grow].
func SlicesGrow[S ~[]E, E any](home *arcrt.Scope, s S, n int) S {
	if grown := slices.Grow(s, n); cap(grown) > cap(s) {
		return copied(home, grown, s)
	}
	return s
}

// SlicesReplace is [slices.Replace].
func SlicesReplace[S ~[]E, E any](home *arcrt.Scope, s S, i, j int, v ...E) S {
	n := len(s) - len(s[i:j:len(s)]) + len(v)
	if n > cap(s) {
		return copied(home, slices.Replace(s, i, j, v...), s, v)
	}
	// The other elements only move. Those past the length own their values too.
	var lost []E
	for _, part := range [...]S{s[i:j], s[len(s):max(n, len(s))]} {
		if !elements(part).IsNil() {
			lost = append(lost, part...)
		}
	}
	elements(v).Retain()
	s = slices.Replace(s, i, j, v...)
	elements(lost).Release()
	return s
}

// SlicesInsert is [slices.Insert].
func SlicesInsert[S ~[]E, E any](home *arcrt.Scope, s S, i int, v ...E) S {
	return SlicesReplace(home, s, i, i, v...)
}

// SlicesDelete is [slices.Delete].
func SlicesDelete[S ~[]E, E any](s S, i, j int) S { return SlicesReplace(nil, s, i, j) }

// SlicesDeleteFunc is [slices.DeleteFunc].
func SlicesDeleteFunc[S ~[]E, E any](s S, del func(E) bool) S {
	kept := 0
	for i := range s {
		if !del(s[i]) {
			s[kept], s[i] = s[i], s[kept] // so that a panic in del loses nothing
			kept++
		}
	}
	arcrt.Clear(s[kept:])
	return s[:kept]
}

// SlicesCompactFunc is [slices.CompactFunc].
func SlicesCompactFunc[S ~[]E, E any](s S, eq func(E, E) bool) S {
	var previous E
	first := true
	return SlicesDeleteFunc(s, func(e E) bool {
		same := !first && eq(e, previous)
		previous, first = e, false
		return same
	})
}

// SlicesCompact is [slices.Compact].
func SlicesCompact[S ~[]E, E comparable](s S) S {
	return SlicesCompactFunc(s, func(x, y E) bool { return x == y })
}

// SlicesAppendSeq is [slices.AppendSeq].
func SlicesAppendSeq[S ~[]E, E any](home *arcrt.Scope, s S, seq iter.Seq[E]) S {
	for v := range seq {
		s = arcrt.Slice(home, s).Append(v)
	}
	return s
}

// SlicesCollect is [slices.Collect].
func SlicesCollect[E any](home *arcrt.Scope, seq iter.Seq[E]) (s []E) {
	for v := range seq {
		s = arcrt.Slice(home, s).Extend(v)
	}
	return s
}

// SlicesSortedFunc is [slices.SortedFunc].
func SlicesSortedFunc[E any](home *arcrt.Scope, seq iter.Seq[E], cmp func(E, E) int) []E {
	s := SlicesCollect(home, seq)
	slices.SortFunc(s, cmp)
	return s
}

// SlicesSortedStableFunc is [slices.SortedStableFunc].
func SlicesSortedStableFunc[E any](home *arcrt.Scope, seq iter.Seq[E], cmp func(E, E) int) []E {
	s := SlicesCollect(home, seq)
	slices.SortStableFunc(s, cmp)
	return s
}

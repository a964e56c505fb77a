package arcrt

import "iter"

// Guard0 returns seq with f unwound each time the body of a loop over it ends.
// Without that, a return or panic in the body would leave the body's variables
// alive until after the iterator's own clean-up.
func Guard0[S ~func(Y), Y ~func() bool](seq S, f Frame) func(func() bool) {
	return func(body func() bool) {
		seq(func() bool {
			defer f.Unwind()
			return body()
		})
	}
}

// Guard1 is [Guard0] for a loop with one variable.
func Guard1[S ~func(Y), Y ~func(V) bool, V any](seq S, f Frame) iter.Seq[V] {
	return func(body func(V) bool) {
		seq(func(v V) bool {
			defer f.Unwind()
			return body(v)
		})
	}
}

// Guard2 is [Guard0] for a loop with two variables.
func Guard2[S ~func(Y), Y ~func(K, V) bool, K, V any](seq S, f Frame) iter.Seq2[K, V] {
	return func(body func(K, V) bool) {
		seq(func(k K, v V) bool {
			defer f.Unwind()
			return body(k, v)
		})
	}
}

// Lend1 returns seq with each element retained while yield runs, which may take
// it out of its container. If seq is nil, so is the result.
func Lend1[V any](seq iter.Seq[V]) iter.Seq[V] {
	if seq == nil {
		return nil
	}
	return func(yield func(V) bool) {
		seq(func(v V) bool {
			held := Retain(v)
			defer DropValue(&held)
			return yield(v)
		})
	}
}

// Lend2 is [Lend1] for an iterator over pairs.
func Lend2[K, V any](seq iter.Seq2[K, V]) iter.Seq2[K, V] {
	if seq == nil {
		return nil
	}
	return func(yield func(K, V) bool) {
		seq(func(k K, v V) bool {
			held := Retain(pair[K, V]{k, v})
			defer DropValue(&held)
			return yield(k, v)
		})
	}
}

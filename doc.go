// Package arc keeps reference-counted objects outside the Go heap. An object
// is freed at once by its last release, and the collector never scans it.
//
// # Handles
//
// A handle is one word: [Ref], [Any], [Bytes], [String], [Number], [Date],
// [Array], [Map] or [Chan]. The zero handle is nil. A counted type is a handle,
// an [Atomic], or a struct or array that holds one by value.
//
// # Ownership
//
// Arguments are borrowed, and results are owned: whoever gets a handle from a
// function releases it. The exceptions are these.
//
//   - [New] and [TryNew] take over the references inside their argument.
//   - Release, [Autorelease] and [AutoreleaseReturn] take over theirs.
//   - The Any method, [As], [FromRaw], iterators, and functions that take a
//     [*Pool] lend their results.
//   - UnmarshalJSON and UnmarshalText release the handle that they overwrite,
//     and leave an owned one.
//
// Count by hand, or mark a file //go:build arc and let the arcgo command write
// every retain and release.
//
// # Misuse
//
// Using a nil handle, using a freed object, and releasing once too often all
// panic, with an error that names the cause, in every build. A handle carries a
// 16-bit generation, so the check holds after the memory is reused, but for one
// time in 65,536.
//
// What is not checked is a pointer from [Ref.Get], a slice from [Bytes.Data] or a
// string from [String.View]. Those are valid only while a reference is held. Nor
// are cycles collected: make one link [Weak].
//
// # Goroutines
//
// Counts are atomic, so any goroutine may retain and release. A variable that
// holds a handle is an ordinary variable: share it under a lock, or use [Atomic].
package arc

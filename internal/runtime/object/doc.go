// Package object implements the life cycle of counted objects, on untyped
// handles. Package arc adds the types.
//
// An object is a slot that begins with a header. Its payload follows the
// header, or, if it is large or the collector must see it, is pointed to by the
// word after the header.
//
// # Counts
//
// For a packed header, at every instant,
//
//	references = 1 + extra_rc + side-table count
//
// where the side-table count is a multiple of header.Half, and is not zero
// exactly when has_sidetable_rc is set. Both change together, under the side
// table's lock. A raw object has extra_rc zero, and does everything under that
// lock.
//
// The last release sets the deallocating bit and leaves extra_rc at zero. That
// one reference belongs to the destroyer, so balanced retains and releases
// inside Dealloc take the ordinary path. If there is no Dealloc to run and no
// reference to release, it marks the header as freed at once instead.
//
// # Locks
//
// An association stripe may be held while a side table is locked, and a side
// table while nothing else is, but for the tables of packages history, profile
// and stack. No user code runs under any.
package object

import "github.com/arc-for-go/arc/internal/header"

// A Handle is nil, a tagged value, or a reference to an object.
type Handle = header.Handle

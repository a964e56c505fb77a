// Package paths follows references along the paths of hand-counted functions,
// to infer their summaries and to find their faults.
//
// # States
//
// The explorer runs a function's syntax over a set of abstract states. A state
// binds variables to objects. Each object has a count, the number of references
// to it that the function has acquired and not yet given up, and a site, which
// says where it came from. A release takes one from the count, and so does
// handing a reference over: as a result, on a channel, to a callee that
// consumes it, or into a field that owns it. When an object can no longer be
// reached, its count must be zero. What the counts of the operands and results
// are at the exits is the summary.
//
// A state also has facts, such as "err is not nil". States that agree on their
// objects are merged, and keep only the facts that they share, as in property
// simulation (Das, Lerner and Seigle, "ESP", 2002). So a branch multiplies the
// states only if it changes what is owned, and in just that case its condition
// is remembered.
//
// # Containers
//
// A slice, map or struct that the function made is local: it holds objects as
// parts, and owns nothing until it is handed over, which hands over its parts.
// Any other is outer, and a store to it hands the value over at once, if the
// field's role is to own. Roles are inferred from the whole package.
//
// An element read at an unknown index stands for them all. What a loop does to
// it is done to the whole collection when the loop ends.
//
// # Doubt
//
// An object that goes where the explorer cannot follow is untracked, and
// nothing more is reported of it. Paths that end in a panic are not checked.
// The work on one function is bounded; past that it is skipped, and says so.
package paths

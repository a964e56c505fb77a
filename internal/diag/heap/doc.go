// Package heap takes snapshots of the graph of objects while the program runs, and
// finds the cycles that have leaked.
//
// The search needs no roots. An object whose count is not the number of references
// that other objects hold to it is held from outside: by a variable, a pool, a Box
// or C. So is one that is dying. What none of those reaches is leaked, and since
// each leaked object has a leaked holder, it is in a cycle or hangs from one.
//
// # No false cycles
//
// The first pass reads counts and references one after another, so it is no picture
// of any one instant. A goroutine that walks round a ring, retaining each node and
// releasing the last, can be missed at every node, and on every later pass too. So
// what the first pass finds is only a set of suspects, and confirm does this:
//
//  1. It sets header.Watched in each suspect. From then on a release takes the slow
//     path, which clears the bit, and a new object in the slot does not have it.
//  2. It stops the world for an instant. A release cannot be preempted between
//     reading the header and subtracting from it, so any that missed the bit is now
//     done. The stop also makes every earlier store visible, so that no junk is left
//     in a new object.
//  3. It reads each suspect's count and references, several times, and last of all
//     its header.
//
// A suspect whose bit is gone, or that differs from the first pass in any reading,
// is cleared, with all that it reaches. The others were not released between their
// first reading in step 3 and their last, so their counts could only rise; and they
// did not. All of the first readings come before all of the last, so there is an
// interval in which every count was what the first pass said, and no one retained
// or released any suspect that remains.
//
// In that interval, a reference that is read in a field was in the field. It was
// not replaced by Store, a container, an Atomic, a Key or compiled code, which all
// retain what they put in and release what they take out. So the fields account for
// every count at once, and no reference is left over for anyone outside.
//
// That leaves code that moves a reference out of one field and into another with no
// counting. To be seen in both, it would have to be moved back and forth in step
// with every reading. And it leaves a field that for a moment does not own what it
// holds, as between x.f.Release() and x.f = nil: memory is then exactly as if it had
// leaked. The readings are spread over pauses in which a goroutine that was
// preempted there goes on, so only one that blocks there is misjudged.
//
// The converse is not promised: a leaked cycle that someone is using through a weak
// reference is missed until they stop.
package heap

// Package ledger decides whether a function does the same once its counting is
// left to the compiler.
//
// # The model
//
// The two versions run the same statements, so they are followed together, along
// every path. What the compiler writes is balanced but for the transfers that it
// believes in: an owned result or a received value brings a reference, and a
// consumed argument, a send or a store to an owning place takes one. So each
// object has one number, the references that the hand-counted code holds:
//
//	count = transfers in + retains - releases - transfers out
//
// The versions have the same effect if every count is zero at every exit. That
// does not depend on the compiler's being right about a callee: if it is wrong,
// the hand-counted code will not balance.
//
// The compiler's version holds an object while a variable leads to it through
// memory that owns. Whenever other code can run, the two are compared:
//
//	count > 0, not held     it would die sooner, which is never allowed
//	count = 0, still held   it would die later, which nothing must be able to tell
//
// # Repairs
//
// The first [Plan] deletes every call. A difference names the call that caused it,
// the plan gets a repair, and the function is followed again:
//
//	x.Release()                  x = nil
//	for _, x := range s { … }    clear(s)
//	defer x.Release()            defer runtime.KeepAlive(x)
//	defer check()                the rest goes in a block of its own
//
// A parameter that ends one short is consumed, and a result that does is lent.
// A difference with no repair, or anything that the model lacks, is a [Refusal].
//
// # Manual statements
//
// A refusal names the calls that it suspects. The statement of one is marked
// //arc:manual, and the work starts again. What that hands over is the same in both
// versions, so it leaves the count, and goes to a second number, manual:
//
//	the hand-counted code has    manual + count
//	the compiler's version has   manual + what it holds
//
// A mark absorbs any imbalance, so balance no longer shows that a belief about a
// callee is right. Hence no object may have count above what is held while manual
// is negative, nor gain by hand once it has been in that state. Nor may it change
// by hand while a panic would leave its count to the compiler alone to release.
//
// # Paths
//
// A state has variables, a graph of objects and memory, and facts such as "err is
// nil". States with the same graph are merged, and keep the facts that they share.
// Elements that have no name and cannot be told apart are one node, so loops end.
// A function literal is followed where it is called; or, if it is handed to other
// code, at that point, any number of times, with the contract that holds there.
//
// The model takes a retain and a release of a live object to cancel. Where they may
// not, there is a [Mock].
//
// A path that panics, or on which a test has failed, may leak: the compiler's
// version frees what it acquired. It may not release too much.
package ledger

// Package lower rewrites ARC source so that it counts.
//
// It splices edits into the user's own text, one declaration at a time. A
// declaration that touches nothing counted is copied. The rewrites, easiest
// first:
//
// # Variables
//
// A variable that owns its value is declared at the top of its function, is nil
// while it is out of scope, and is dropped where its block ends. A deferred drop
// covers panics, runtime.Goexit and most returns, so no loop needs a defer:
//
//	                         var c arc.Ref[T]
//	                         defer arcrt.Drop(&c)
//	for more() {             for more() {
//		c := mk()                c = mk()
//		use(c)                   use(c)
//		                         arcrt.Drop(&c)
//	}                        }
//
// Several such slots are listed in one arcrt.Frame, and those that are never in
// use together are one.
//
// A variable that cannot move (a closure keeps it, or its type has no name at
// the top) stays where it is, and an arcrt.Scope owns it.
//
// # Temporaries
//
// An owned result gets a name, and the calls before it are moved out too, in
// order. A field or variable that the callee might overwrite is retained:
//
//	f(g(), mk(), p.next)     t1 := g()
//	                         t2 = mk()
//	                         t3 = p.next.Retain()
//	                         f(t1, t2, t3)
//	                         arcrt.Drop(&t3)
//	                         arcrt.Drop(&t2)
//
// A temporary that is handed on before anything can panic needs no slot.
//
// # Results
//
// An owned result is the caller's only once the function has returned, and a
// Dealloc can panic on the way out:
//
//	                         defer frame.Leave(arcrt.Handle(&r1))
//	return a.Get().next      return a.Get().next.Retain()
//
// A return that has more to do (to assign a named result, let go the owner of a
// view, or autorelease) drops the slots itself, and then sets a flag.
//
// # Deferred calls
//
// The slots of the outermost block, and those that a deferred call uses, are
// late: their drop is deferred first, so it runs last. The drop of the others is
// deferred again after each of the user's defer statements, so it runs first.
// If a defer is in a loop, late variables are children of one Scope, which keeps
// them in the order in which they ran.
//
// # Closures
//
// A closure that may outlive a variable holds the variable's Scope:
//
//	a := mk()                aScope := s1.Child()
//	                         a := mk()
//	                         arcrt.Own(aScope, &a)
//	                         hold := arcrt.Hold(aScope)
//	go func() {              go func() {
//	                             defer hold.Drop()
//		use(a)                   use(a)
//	}()                      }()
//
// The files: value.go, expr.go, call.go, builtin.go and callback.go lower
// expressions; assign.go, stmt.go, loop.go, jump.go, return.go and closure.go
// lower statements; frame.go, prologue.go and variable.go keep the slots; move.go
// leaves out the counts that cancel within a statement; keep.go holds the owners of views,
// and collect.go deals with the memory that is the collector's.
package lower

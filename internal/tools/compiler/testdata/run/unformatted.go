//go:build arc

package main

// This file is not as gofmt would write it.

// Prints: ~a b ~b
func clausesOnOneLine() {
	for i := range 2 { var x any = mk("a"); if i == 1 { x = pair{a: mk("b")} }; _ = x; break }
	switch v := any(pair{a: mk("b")}).(type) { case ref: case pair: show(v.a) }
}

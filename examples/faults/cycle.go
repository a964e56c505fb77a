//go:build arc

package main

import "github.com/arc-for-go/arc"

// A cycle is the one leak that the compiler's counting does not prevent.

type flat struct {
	//arc:ignore planted: the cycle
	resident arc.Ref[tenant]
}

type tenant struct {
	name arc.String
	home arc.Ref[flat] // an arc.Weak would be right
}

func rent() {
	f := arc.New(flat{}) // Here the flat is made.
	f.Get().resident = arc.New(tenant{name: arc.NewString("Adelheid Brennan"), home: f})
}

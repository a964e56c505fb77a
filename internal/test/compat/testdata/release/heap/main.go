// This program prints a snapshot of a small heap, and then the bytes that are alive.
// No two of its objects have the same type and count.
package main

import (
	"fmt"
	"log"
	"os"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/arcdebug"
)

type flat struct {
	resident arc.Ref[tenant]
	rooms    [2]arc.Ref[room]
}

type tenant struct{ home arc.Ref[flat] }

type room struct{ area int }

func main() {
	kept := arc.New(room{1})
	arc.NewArray[arc.Ref[room]]().Append(kept)

	f := arc.New(flat{})
	f.Get().resident = arc.New(tenant{f})
	f.Get().rooms[1] = arc.New(room{2})

	if err := arcdebug.TakeSnapshot().WriteJSON(os.Stdout); err != nil {
		log.Fatal(err)
	}
	fmt.Println(arc.ReadStats().LiveBytes)
}

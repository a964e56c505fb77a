// Faults makes mistakes on purpose, to show how each is reported.
//
// Usage:
//
//	ARCDEBUG=trace=1   faults leak
//	                   faults cycle
//	ARCDEBUG=zombies=1 faults over-release
//	ARCDEBUG=zombies=1 faults dangling-view
//	                   faults page
//
// The last plants the leak and the cycle, and serves the heap page on a free port
// of this machine.
package main

import (
	"fmt"
	"net"
	"net/http"
	"os"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/arcdebug"
)

var faults = map[string]func() error{
	"leak": func() error {
		leaked := arc.FromRaw[arc.Any](leak())
		fmt.Printf("%v is still alive\n%s", leaked, arcdebug.History(leaked))
		return nil
	},
	"cycle": func() error {
		rent()
		for _, path := range arcdebug.TakeSnapshot().Cycles() {
			fmt.Println("leaked cycle:", path)
		}
		return nil
	},
	"over-release": func() error {
		overRelease()
		return nil
	},
	"dangling-view": func() error {
		arcdebug.Guard(func() { fmt.Println("the first byte is", danglingView()) })
		return nil
	},
	"page": func() error {
		leak()
		rent()
		l, err := net.Listen("tcp", "localhost:0")
		if err != nil {
			return err
		}
		fmt.Printf("http://%v/\n", l.Addr())
		return http.Serve(l, arcdebug.Handler())
	},
}

func main() {
	if len(os.Args) != 2 || faults[os.Args[1]] == nil {
		fmt.Fprintln(os.Stderr, "usage: faults leak|cycle|over-release|dangling-view|page")
		os.Exit(2)
	}
	if err := faults[os.Args[1]](); err != nil {
		fmt.Fprintln(os.Stderr, "faults:", err)
		os.Exit(1)
	}
}

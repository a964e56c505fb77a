// Deadlock frees as many bytes as its argument says, and then blocks for ever.
package main

import (
	"os"
	"strconv"

	"github.com/arc-for-go/arc"
)

func main() {
	if n, _ := strconv.Atoi(os.Args[1]); n > 0 {
		arc.NewBytes(n).Release()
	}
	select {}
}

package arc

import (
	"fmt"
	"os"
)

// twinsInUse is set in every build but those with the tag arc. The tag selects
// ARC source in place of its twins, and that has no counting in it.
var twinsInUse bool

func init() {
	if !twinsInUse {
		fmt.Fprintln(os.Stderr, "arc: this program was built with -tags arc, so it has no retain or release in it.\n"+
			"The tag is only for editors and linters: run 'arcgo generate', and build without it.")
		os.Exit(2)
	}
}

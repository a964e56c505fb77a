package main

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/arc-for-go/arc/internal/tools/twin"
)

const versionHelp = `usage: arcgo version

Version prints the version of arcgo, the Go that built it, and the format of the
twins that it writes.
`

func versionMain(args []string) int {
	flags := newFlagSet("version", versionHelp)
	if err := flags.Parse(args); err != nil {
		return flagStatus(err)
	} else if flags.NArg() > 0 {
		flags.Usage()
		return 2
	}
	var module debug.Module
	if info, ok := debug.ReadBuildInfo(); ok {
		module = info.Main
	}
	fmt.Printf("arcgo %s, %s %s/%s, twin format %d\n", versionOf(module), runtime.Version(), runtime.GOOS, runtime.GOARCH, twin.Version)
	return 0
}

// versionOf names the code that a module was built from.
func versionOf(m debug.Module) string {
	switch r := m.Replace; {
	case r == nil:
		return cmp.Or(m.Version, "(devel)")
	case r.Version == "" || r.Version == "(devel)":
		return "(devel) from " + r.Path
	default:
		return r.Version + " from " + r.Path
	}
}

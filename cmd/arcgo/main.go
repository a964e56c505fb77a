// Arcgo writes the retains and releases of ARC source: the Go files whose build
// constraint requires the tag arc.
//
// Usage:
//
//	arcgo <command> [arguments]
//
// Run "arcgo help" for the commands, and "arcgo help <command>" for one of them.
package main

import (
	"errors"
	"flag"
	"fmt"
	"go/scanner"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/vetcmd"
)

// A command is a subcommand of arcgo.
type command struct {
	name, summary string
	// run returns the exit status.
	run func(args []string) int
}

var commands = []command{
	{"generate", "write the twins of ARC source", generateMain},
	{"run", "generate, then go run", goMain("run")},
	{"build", "generate, then go build", goMain("build")},
	{"test", "generate, then go test", goMain("test")},
	{"fix", "convert files that count by hand to ARC source", fixMain},
	{"vet", "find faults in code that counts by hand", vetcmd.Main},
	{"decode", "explain a header, a handle or a tagged word", decodeMain},
	{"version", "print the version of arcgo", versionMain},
}

func main() {
	vetcmd.RunIfVetTool()
	os.Exit(run(os.Args[1:]))
}

func run(args []string) int {
	if len(args) == 0 {
		usage(os.Stderr)
		return 2
	}
	if slices.Contains([]string{"help", "-h", "-help", "--help"}, args[0]) {
		if len(args) == 1 {
			usage(os.Stdout)
			return 0
		}
		args = []string{args[1], "-h"}
	}
	for _, c := range commands {
		if c.name == args[0] {
			return c.run(args[1:])
		}
	}
	fmt.Fprintf(os.Stderr, "arcgo %s: unknown command\nRun 'arcgo help' for usage.\n", args[0])
	return 2
}

func usage(w io.Writer) {
	fmt.Fprint(w, "Arcgo is automatic reference counting for Go.\n\nUsage:\n\n\tarcgo <command> [arguments]\n\nThe commands are:\n\n")
	for _, c := range commands {
		fmt.Fprintf(w, "\t%-10s%s\n", c.name, c.summary)
	}
	fmt.Fprint(w, "\nUse \"arcgo help <command>\" for more about a command.\n")
}

// newFlagSet returns the flags of a command, whose usage begins with help.
func newFlagSet(name, help string) *flag.FlagSet {
	flags := flag.NewFlagSet("arcgo "+name, flag.ContinueOnError)
	flags.Usage = func() {
		fmt.Fprint(flags.Output(), help)
		flags.PrintDefaults()
	}
	return flags
}

// flagStatus returns the exit status for an error from parsing flags.
func flagStatus(err error) int {
	if errors.Is(err, flag.ErrHelp) {
		return 0
	}
	return 2
}

// report prints err, as the Go compiler would, and returns the exit status.
func report(err error) int {
	const maxErrors = 10
	list, ok := errors.AsType[scanner.ErrorList](err)
	switch {
	case err == nil:
		return 0
	case !ok:
		fmt.Fprintln(os.Stderr, "arcgo:", err)
	case len(list) > maxErrors && !allErrors:
		printList(list[:maxErrors], "")
		fmt.Fprintf(os.Stderr, "too many errors: %d more; -e prints all\n", len(list)-maxErrors)
	default:
		printList(list, "")
	}
	return 1
}

// allErrors is set by -e.
var allErrors bool

func printList(list scanner.ErrorList, prefix string) {
	for _, e := range list {
		short := *e
		short.Pos.Filename, short.Msg = shorten(e.Pos.Filename), prefix+e.Msg
		fmt.Fprintln(os.Stderr, short.Error())
	}
}

// shorten returns path relative to the current directory, if it is inside that.
func shorten(path string) string {
	wd, _ := os.Getwd() // without it, Rel fails and the path stays
	rel, err := filepath.Rel(wd, path)
	if err != nil || !filepath.IsLocal(rel) {
		return path
	}
	if !strings.ContainsRune(rel, filepath.Separator) {
		return "." + string(filepath.Separator) + rel
	}
	return rel
}

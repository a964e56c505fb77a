package main

import (
	"errors"
	"flag"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/generate"
	"github.com/arc-for-go/arc/internal/tools/twin"
)

const goHelp = `usage: arcgo %[1]s [-N] [-m] [-e] [-strict] [arguments of go %[1]s]

Generates the twins that this build needs, then runs go %[1]s with the same
arguments, and exits with its status. These flags come first:

`

// valueFlags are the flags of go build, run and test that can take their value
// from the next argument.
var valueFlags = strings.Fields(`C p o exec asmflags buildmode compiler gccgoflags gcflags installsuffix ldflags
	mod modfile overlay pgo pkgdir tags toolexec covermode coverpkg coverprofile vet
	bench benchtime blockprofile blockprofilerate count cpu cpuprofile fuzz fuzzminimizetime fuzztime list
	memprofile memprofilerate mutexprofile mutexprofilefraction outputdir parallel run shuffle skip timeout trace`)

// switchFlags are the others.
var switchFlags = strings.Fields(`a n race msan asan cover v work x buildvcs json linkshared modcacherw trimpath
	c artifacts benchmem failfast fullpath short`)

// A goArgs is what generating needs to know of the go command's arguments.
type goArgs struct {
	dir      string
	tags     *string
	flags    []string // those that change which files are built
	packages []int    // the places of the packages among the arguments
}

func parseGoArgs(verb string, args []string) (g goArgs, err error) {
	for i := 0; i < len(args); i++ {
		arg := args[i]
		if !strings.HasPrefix(arg, "-") {
			if n := len(g.packages); n > 0 && (g.packages[n-1] != i-1 || verb == "run" && (!isGoFile(arg) || !isGoFile(args[i-1]))) {
				break // the rest is for the program
			}
			g.packages = append(g.packages, i)
			continue
		}
		if verb == "run" && len(g.packages) > 0 || arg == "-args" || arg == "--args" || arg == "--" && verb == "test" {
			break
		}
		name, value, hasValue := strings.Cut(strings.TrimLeft(arg, "-"), "=")
		name = strings.TrimPrefix(name, "test.")
		if !hasValue && slices.Contains(valueFlags, name) && i+1 < len(args) {
			i++
			value = args[i]
		} else if verb == "test" && !slices.Contains(valueFlags, name) && !slices.Contains(switchFlags, name) && len(g.packages) == 0 {
			g.packages = append(g.packages, -1) // go test takes no packages after a flag of the test's own
		}
		switch name {
		case "C":
			g.dir = value
		case "tags":
			g.tags = &value
		case "mod", "modfile":
			g.flags = append(g.flags, "-"+name+"="+value)
		case "race", "msan", "asan":
			g.flags = append(g.flags, arg)
		case "overlay":
			return g, errors.New("-overlay is not supported: twins are generated from the files on disk")
		}
	}
	g.packages = slices.DeleteFunc(g.packages, func(i int) bool { return i < 0 })
	return g, nil
}

func isGoFile(arg string) bool { return strings.HasSuffix(arg, ".go") }

func goMain(verb string) func([]string) int {
	return func(args []string) int {
		var cfg generate.Config
		flags := newFlagSet(verb, fmt.Sprintf(goHelp, verb))
		compilerFlags(flags, &cfg)
		own := leadingFlags(flags, args)
		if err := flags.Parse(args[:own]); err != nil {
			return flagStatus(err)
		}
		args = slices.Clone(args[own:])
		g, err := parseGoArgs(verb, args)
		if err != nil {
			return report(err)
		}

		cfg.Tests = verb == "test"
		for _, i := range g.packages {
			cfg.Patterns = append(cfg.Patterns, args[i])
			// The go command builds a file that it is given whatever its constraint says.
			if isSourceFile(g.dir, args[i]) {
				args[i] = twin.Name(args[i])
			}
		}
		// A module that is fetched by version comes with its twins.
		if !slices.ContainsFunc(cfg.Patterns, func(p string) bool { return strings.Contains(p, "@") && !isLocal(p) }) {
			result, err := runGenerate(cfg, &g)
			if printRemarks(result); err != nil {
				return report(err)
			}
		}
		return execGo(append([]string{verb}, args...))
	}
}

func isLocal(pattern string) bool { return strings.HasPrefix(pattern, ".") || filepath.IsAbs(pattern) }

// leadingFlags returns how many of the first arguments are flags of the set.
func leadingFlags(flags *flag.FlagSet, args []string) int {
	for i, arg := range args {
		name, _, _ := strings.Cut(strings.TrimLeft(arg, "-"), "=")
		if !strings.HasPrefix(arg, "-") || flags.Lookup(name) == nil && name != "h" && name != "help" {
			return i
		}
	}
	return len(args)
}

package vetcmd

import (
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/tools/go/analysis/unitchecker"

	"github.com/arc-for-go/arc/arcvet"
	"github.com/arc-for-go/arc/internal/tools/generate"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/twin"
)

// RunIfVetTool runs the checker and exits if the go command started this process
// for "go vet -vettool". Otherwise it returns.
func RunIfVetTool() {
	args := os.Args[1:]
	switch {
	case len(args) == 1 && args[0] == "-V=full":
		if err := printVersion(os.Stdout); err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(statusTrouble)
		}
		os.Exit(statusClean)
	case isVetProtocol(args):
		unitchecker.Main(arcvet.Analyzer)
	}
}

// isVetProtocol reports whether args asks for the flags, or is flags and then
// the description of a package.
func isVetProtocol(args []string) bool {
	if len(args) == 0 {
		return false
	}
	return len(args) == 1 && args[0] == "-flags" ||
		strings.HasSuffix(args[len(args)-1], ".cfg") && (len(args) == 1 || strings.HasPrefix(args[0], "-"))
}

// printVersion identifies the tool to the go command, which reuses old reports
// while that and a package's Go files are the same. The reports also depend on
// files that it does not watch, so those are part of the identity: the
// configuration, and ARC source that is ahead of its twin.
func printVersion(w io.Writer) error {
	exe, err := os.Executable()
	if err != nil {
		return err
	}
	binary, err := os.ReadFile(exe)
	if err != nil {
		return err
	}
	sum := sha256.New()
	sum.Write(binary)
	root := moduleRoot()
	// What cannot be read here cannot be read by the checker either.
	_ = filepath.WalkDir(root, func(name string, d fs.DirEntry, err error) error {
		switch {
		case err != nil:
		case d.IsDir() && name != root && strings.HasPrefix(d.Name(), "."):
			return fs.SkipDir
		case strings.HasSuffix(name, filepath.Ext(ownership.ConfigName)):
			config, _ := os.ReadFile(name)
			fmt.Fprintf(sum, "%q %q\n", name, config)
		default:
			if problem := twin.Staleness(name, os.ReadFile); problem != "" {
				source, _ := os.ReadFile(generate.SourceOf(name))
				fmt.Fprintf(sum, "%q %q %s\n", name, problem, twin.Sum(source))
			}
		}
		return nil
	})
	_, err = fmt.Fprintf(w, "%s version devel buildID=%x\n", filepath.Base(exe), sum.Sum(nil))
	return err
}

// moduleRoot returns the root of the module around the current directory, or
// with none that directory.
func moduleRoot() string {
	start, _ := filepath.Abs(".")
	for dir := start; filepath.Dir(dir) != dir; dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	return start
}

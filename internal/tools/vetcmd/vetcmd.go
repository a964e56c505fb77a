// Package vetcmd implements the command "arcgo vet", and lets the go command
// run the same binary as a vet tool.
package vetcmd

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/arcvet"
	"github.com/arc-for-go/arc/internal/tools/checker"
)

// The exit statuses.
const (
	statusClean    = 0
	statusFindings = 1
	statusTrouble  = 2 // nothing can be said of the code
)

// Main runs "arcgo vet" with the arguments that follow those words, and returns
// the exit status.
func Main(args []string) int {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(50) // most of the heap is types, which live to the end
	}
	return run(args, os.Stdout, os.Stderr)
}

type options struct {
	Request
	filter
	baseline                             baseline
	json, sarif, fix, diff, lost, accept bool
}

func run(args []string, stdout, stderr io.Writer) int {
	opts, err := parseFlags(args, stdout)
	if errors.Is(err, flag.ErrHelp) {
		return statusClean
	}
	found := false
	if err == nil {
		found, err = vet(opts, stdout, stderr)
	}
	switch {
	case err != nil:
		fmt.Fprintln(stderr, shorten(err.Error()))
		return statusTrouble
	case found:
		return statusFindings
	}
	return statusClean
}

func parseFlags(args []string, stdout io.Writer) (options, error) {
	var o options
	flags := flag.NewFlagSet("arcgo vet", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	flags.StringVar(&checker.ConfigFile, "config", "", arcvet.Analyzer.Flags.Lookup("config").Usage)
	flags.StringVar(&o.Tags, "tags", "", "a comma-separated `list` of build tags")
	flags.BoolVar(&o.Tests, "test", true, "check test files too; those of a dependency only if the flag is given")
	flags.BoolVar(&o.json, "json", false, "write the reports to standard output as JSON, in the form of go vet -json")
	flags.BoolVar(&o.fix, "fix", false, "apply the safe fixes, and report what remains")
	flags.BoolVar(&o.diff, "diff", false, "print the safe fixes as a unified diff, and change no file")
	flags.BoolVar(&o.sarif, "sarif", false, "write the reports to standard output as SARIF 2.1.0")
	flags.BoolVar(&o.lost, "lost", false, "list where the checker lost sight of each reference")
	flags.Func("category", "report only the categories in this comma-separated `list`, or all but those with - before them", o.addCategories)
	flags.Func("exclude", "leave out the files and directories that match these comma-separated `patterns`", o.exclude)
	flags.StringVar((*string)(&o.baseline), "baseline", "", "leave out the reports that this `file` lists")
	flags.BoolVar(&o.accept, "accept", false, "write all the reports to the baseline file")
	switch err := flags.Parse(args); {
	case errors.Is(err, flag.ErrHelp):
		fmt.Fprintf(stdout, "usage: arcgo vet [flags] [packages]\n\narcgo vet: %s\n\nFlags:\n", arcvet.Analyzer.Doc)
		flags.SetOutput(stdout)
		flags.PrintDefaults()
		return o, err
	case err != nil:
		return o, fmt.Errorf("arcgo vet: %w\nRun 'arcgo vet -h' for the flags", err)
	case o.json && (o.fix || o.diff):
		return o, errors.New("arcgo vet: -json cannot be used with -fix or -diff; its output lists the fixes")
	case o.sarif && (o.json || o.fix || o.diff):
		return o, errors.New("arcgo vet: -sarif cannot be used with -json, -fix or -diff")
	case o.accept && (o.baseline == "" || o.fix || o.diff):
		return o, errors.New("arcgo vet: -accept needs -baseline to name a file, and cannot be used with -fix or -diff")
	}
	o.Fixes = o.json || o.fix || o.diff
	flags.Visit(func(f *flag.Flag) { o.DependencyTests = o.DependencyTests || f.Name == "test" })
	o.Patterns = flags.Args()
	if i := slices.IndexFunc(o.Patterns, func(p string) bool { return strings.HasPrefix(p, "-") }); i >= 0 {
		return o, fmt.Errorf("arcgo vet: put the flag %s before the packages", o.Patterns[i])
	}
	return o, nil
}

// vet checks the packages and writes what is found. It reports whether that
// includes a fault that is new, and has not been fixed.
func vet(o options, stdout, stderr io.Writer) (faulty bool, err error) {
	var known map[string]int
	if o.baseline != "" && !o.accept {
		if known, err = o.baseline.read(); err != nil {
			return false, err
		}
	}
	found, err := checkWithProgress(o.Request, stderr)
	if err != nil {
		return false, err
	}
	total := len(found.Reports)
	found.Reports = slices.DeleteFunc(found.Reports, o.rejects)
	if o.accept {
		if err := o.baseline.write(found.Reports); err != nil {
			return false, err
		}
		found.Reports = nil
	} else if o.baseline != "" {
		found.Reports = o.baseline.subtract(found.Reports, known)
	}
	hidden, shown := total-len(found.Reports), found.Reports

	switch {
	case o.json:
		shown, err = nil, writeJSON(stdout, shown)
	case o.sarif:
		shown, err = nil, writeSARIF(stdout, shown)
	case o.diff:
		shown, err = applyFixes(shown, func(name string, before, after []byte) error { return printDiff(stdout, name, before, after) })
	case o.fix:
		shown, err = applyFixes(shown, writeFile)
		found.Reports = shown
	}
	if err != nil {
		return false, err
	}
	for _, r := range shown {
		fmt.Fprintln(stderr, r)
	}
	for _, n := range found.Lost {
		if o.lost && !o.excludes(n) {
			fmt.Fprintln(stderr, n)
		}
	}
	if !o.json { // whose readers may join the two streams, as they must for go vet
		fmt.Fprintln(stderr, summary(found, hidden))
	}
	return len(found.Reports) > 0, nil
}

func checkWithProgress(r Request, stderr io.Writer) (*Findings, error) {
	if isTerminal(stderr) {
		m := &meter{w: stderr}
		m.show("arcgo vet: listing packages")
		defer m.show("")
		r.Progress = m.progress
	}
	return Check(r)
}

// joinDistinct returns an error with each distinct line, or nil if there is none.
func joinDistinct(lines []string) error {
	var errs []error
	seen := make(map[string]bool)
	for _, line := range lines {
		if !seen[line] {
			seen[line], errs = true, append(errs, errors.New(line))
		}
	}
	return errors.Join(errs...)
}

// shorten makes a path that begins a line relative, if it is below the current directory.
func shorten(text string) string {
	dir, err := os.Getwd()
	if err != nil {
		return text
	}
	return strings.ReplaceAll("\n"+text, "\n"+dir+string(filepath.Separator), "\n")[1:]
}

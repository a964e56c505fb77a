// Package vetcmd implements the command "arcgo vet", and lets the go command
// run the same binary as a vet tool.
package vetcmd

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"go/token"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"
	driver "golang.org/x/tools/go/analysis/checker"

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
func Main(args []string) int { return run(args, os.Stdout, os.Stderr) }

type options struct {
	Request
	json, fix, diff bool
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
	}
	flags.Visit(func(f *flag.Flag) { o.DependencyTests = o.DependencyTests || f.Name == "test" })
	o.Patterns = flags.Args()
	if i := slices.IndexFunc(o.Patterns, func(p string) bool { return strings.HasPrefix(p, "-") }); i >= 0 {
		return o, fmt.Errorf("arcgo vet: put the flag %s before the packages", o.Patterns[i])
	}
	return o, nil
}

// A Report is a diagnostic, with the action that made it.
type Report struct {
	analysis.Diagnostic
	Position token.Position
	Action   *driver.Action
}

// Check loads and checks packages. It returns the analysis, and its reports in
// order of position. A file that is in a package and in its test variant is
// reported once.
func Check(r Request) (*driver.Graph, []Report, error) {
	pkgs, err := load(r)
	if err != nil {
		return nil, nil, err
	}
	graph, err := driver.Analyze([]*analysis.Analyzer{arcvet.Analyzer}, pkgs, nil)
	if err != nil {
		return nil, nil, err
	}
	var reports []Report
	var problems []string
	for act := range graph.All() {
		if act.Err != nil {
			problems = append(problems, strings.Split(act.Err.Error(), "\n")...)
		}
	}
	if err := joinDistinct(problems); err != nil {
		return nil, nil, err
	}
	type identity struct {
		position token.Position
		message  string
	}
	seen := make(map[identity]bool)
	for _, act := range graph.Roots {
		act.Diagnostics = slices.DeleteFunc(act.Diagnostics, func(d analysis.Diagnostic) bool {
			id := identity{act.Package.Fset.Position(d.Pos), d.Message}
			again := seen[id]
			if seen[id] = true; !again {
				reports = append(reports, Report{d, id.position, act})
			}
			return again
		})
	}
	slices.SortStableFunc(reports, func(a, b Report) int {
		return cmp.Or(cmp.Compare(a.Position.Filename, b.Position.Filename), cmp.Compare(a.Position.Offset, b.Position.Offset))
	})
	return graph, reports, nil
}

func vet(o options, stdout, stderr io.Writer) (found bool, err error) {
	graph, reports, err := Check(o.Request)
	switch {
	case err != nil:
		return false, err
	case o.json:
		return len(reports) > 0, graph.PrintJSON(stdout)
	case o.diff:
		_, err = applyFixes(reports, func(name string, before, after []byte) error { return printDiff(stdout, name, before, after) })
		return len(reports) > 0, err
	case o.fix:
		if reports, err = applyFixes(reports, writeFile); err != nil {
			return false, err
		}
	}
	for _, r := range reports {
		fmt.Fprintf(stderr, "%s: %s\n", shorten(r.Position.String()), r.Message)
	}
	return len(reports) > 0, nil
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

package main

import (
	"crypto/rand"
	"fmt"
	"go/scanner"
	"os"
	"path/filepath"
	"slices"

	"github.com/rogpeppe/go-internal/diff"

	"github.com/arc-for-go/arc/internal/tools/fix"
	"github.com/arc-for-go/arc/internal/tools/generate"
	"github.com/arc-for-go/arc/internal/tools/load"
)

const fixHelp = `usage: arcgo fix [flags] [packages or files]

Fix converts files that count by hand to ARC source: it adds the build constraint,
and removes the calls that the compiler will write. It prints a diff, and changes
nothing unless -w is given. A statement or function that cannot be shown to do the
same afterwards stays as it is, with the reason; the exit status is then 1.

`

func fixMain(args []string) int {
	flags := newFlagSet("fix", fixHelp)
	write := flags.Bool("w", false, "write the files, and generate their twins")
	g := loadFlags(flags)
	if err := flags.Parse(args); err != nil {
		return flagStatus(err)
	}
	var cfg generate.Config
	cfg.Tests = true
	var only []string
	for _, arg := range flags.Args() {
		if isGoFile(arg) { // it is converted within its package
			path, err := existingPath(g.dir, arg)
			if err != nil {
				return report(err)
			}
			arg, only = filepath.Dir(path), append(only, path)
		}
		cfg.Patterns = append(cfg.Patterns, arg)
	}
	if len(only) > 0 && len(only) < flags.NArg() {
		fmt.Fprintln(os.Stderr, "arcgo fix: name either packages or files, not both")
		return 2
	}
	cfg, err := g.configure(cfg)
	if err != nil {
		return report(err)
	}
	status := newStatusLine(os.Stderr, "arcgo fix: ")
	outcomes, err := fix.Plan(cfg, fix.Options{Only: only, Progress: status.show})
	converted := slices.DeleteFunc(slices.Clone(outcomes), func(o fix.Outcome) bool { return o.New == nil })
	if err == nil && *write && len(converted) > 0 {
		status.show("generating twins")
		err = applyFix(cfg, converted)
	}
	if status.clear(); err != nil {
		return report(err)
	}
	for _, o := range converted {
		if name := filepath.ToSlash(filepath.Clean(shorten(o.Path))); *write {
			fmt.Println("converted", shorten(o.Path))
		} else {
			os.Stdout.Write(diff.Diff("a/"+name, o.Old, "b/"+name, o.New))
		}
	}
	var left scanner.ErrorList
	for _, o := range outcomes {
		for _, l := range o.Left {
			if l.Detail != "" {
				left.Add(l.Pos, fmt.Sprintf("%s left alone: %s: %s", subjectOf(l), l.Reason, l.Detail))
			}
		}
	}
	printList(left, "")
	printSummary(os.Stderr, outcomes, *write)
	return min(len(left), 1)
}

func existingPath(dir, name string) (string, error) {
	if !filepath.IsAbs(name) {
		name = filepath.Join(dir, name)
	}
	if _, err := os.Stat(name); err != nil {
		return "", err
	}
	return filepath.Abs(name)
}

// applyFix writes the files and their twins, or else puts the files back.
func applyFix(cfg generate.Config, outcomes []fix.Outcome) (err error) {
	twins := false
	defer func() {
		if err == nil {
			return
		}
		for _, o := range outcomes {
			if undo := replaceFile(o.Path, o.Old); undo != nil {
				fmt.Fprintf(os.Stderr, "arcgo: cannot restore %s: %v\n", shorten(o.Path), undo)
			}
		}
		if twins {
			_, undo := generate.Run(cfg) // which removes them
			report(undo)
		}
	}()
	for _, o := range outcomes {
		if err := replaceFile(o.Path, o.New); err != nil {
			return err
		}
	}
	if _, err = generate.Run(cfg); err != nil {
		return err
	}
	twins = true
	return typeCheck(cfg)
}

// typeCheck returns the errors of the packages as the go command will see them.
func typeCheck(cfg generate.Config) error {
	graph, err := load.List(cfg.Config, cfg.Patterns...)
	if err != nil {
		return err
	}
	prog, err := graph.Check(graph.Roots)
	for i := 0; err == nil && i < len(graph.Roots); i++ {
		if errs := prog.Errors(graph.Roots[i]); len(errs) > 0 {
			return fmt.Errorf("the twins do not compile, which is a fault of arcgo's, so nothing is converted: %w", errs[0])
		}
	}
	return err
}

// replaceFile gives a file new text, all at once.
func replaceFile(path string, text []byte) error {
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return err
	}
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	temp := filepath.Join(filepath.Dir(path), ".arcgo-"+rand.Text())
	defer os.Remove(temp)
	if err := os.WriteFile(temp, text, info.Mode().Perm()); err != nil {
		return err
	}
	return os.Rename(temp, path)
}

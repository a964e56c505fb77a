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
)

const fixHelp = `usage: arcgo fix [flags] [packages or files]

Fix converts files that count by hand to ARC source: it adds the build constraint,
and removes the calls that the compiler will write. It prints a diff, and changes
nothing unless -w is given. A file that it cannot convert safely is left alone,
with the reason; the exit status is then 1.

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
	outcomes, err := fix.Plan(cfg, only)
	if err != nil {
		return report(err)
	}

	var left scanner.ErrorList
	for _, o := range outcomes {
		if o.New == nil {
			left.Add(o.Pos, "left alone: "+o.Reason)
		} else if !*write {
			name := filepath.ToSlash(filepath.Clean(shorten(o.Path)))
			os.Stdout.Write(diff.Diff("a/"+name, o.Old, "b/"+name, o.New))
		}
	}
	if *write {
		err = applyFix(cfg, slices.DeleteFunc(outcomes, func(o fix.Outcome) bool { return o.New == nil }))
	}
	if printList(left, ""); err == nil && len(left) > 0 {
		return 1
	}
	return report(err)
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
	defer func() {
		for _, o := range outcomes {
			if err == nil {
				fmt.Println("converted", shorten(o.Path))
			} else if undo := replaceFile(o.Path, o.Old); undo != nil {
				fmt.Fprintf(os.Stderr, "arcgo: cannot restore %s: %v\n", shorten(o.Path), undo)
			}
		}
	}()
	for _, o := range outcomes {
		if err := replaceFile(o.Path, o.New); err != nil {
			return err
		}
	}
	_, err = generate.Run(cfg)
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

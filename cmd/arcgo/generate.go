package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/generate"
	"github.com/arc-for-go/arc/internal/tools/twin"
)

const generateHelp = `usage: arcgo generate [flags] [packages]

Generate writes x.arc.go, with the counting in it, for each file x.go whose build
constraint requires the tag arc. It covers the named packages, for every platform
and with their tests, and the packages of the main module that they import. It
removes twins whose source is gone. If any file is refused, nothing is written.

`

func generateMain(args []string) int {
	var cfg generate.Config
	cfg.Everywhere, cfg.Tests = true, true
	flags := newFlagSet("generate", generateHelp)
	compilerFlags(flags, &cfg)
	flags.BoolVar(&cfg.Check, "check", false, "change nothing; fail if a twin is missing, stale or orphaned")
	verbose := flags.Bool("v", false, "print the files that are written and removed")
	asJSON := flags.Bool("json", false, "write each error, warning, note and change to standard output, as a line of JSON")
	g := loadFlags(flags)
	if err := flags.Parse(args); err != nil {
		return flagStatus(err)
	}
	cfg.Patterns = flags.Args()
	result, err := runGenerate(cfg, g)
	if *asJSON {
		return reportJSON(result, err)
	}
	printRemarks(result)
	if *verbose {
		for _, path := range result.Written {
			fmt.Println("wrote", shorten(path))
		}
		for _, path := range result.Removed {
			fmt.Println("removed", shorten(path))
		}
	}
	return report(err)
}

// compilerFlags adds the flags that every command which generates has.
func compilerFlags(flags *flag.FlagSet, cfg *generate.Config) {
	flags.BoolVar(&cfg.NoOptimize, "N", false, "do not optimise the counting")
	flags.BoolVar(&cfg.Explain, "m", false, "explain each retain that remains, and each late release")
	flags.BoolVar(&cfg.Strict, "strict", false, "make warnings errors")
	flags.BoolVar(&allErrors, "e", false, "print all errors, not only the first ten")
}

// loadFlags adds the go command's flags that say which files a package has.
func loadFlags(flags *flag.FlagSet) *goArgs {
	g := new(goArgs)
	flags.StringVar(&g.dir, "C", "", "change to `dir` first")
	flags.Func("tags", "comma-separated build `tags`, as for go build", func(s string) error { g.tags = &s; return nil })
	for _, name := range []string{"mod", "modfile"} {
		flags.Func(name, "as for go build", func(s string) error { g.flags = append(g.flags, "-"+name+"="+s); return nil })
	}
	return g
}

// configure returns cfg with what the go command's arguments add to it.
func (g *goArgs) configure(cfg generate.Config) (_ generate.Config, err error) {
	cfg.Dir, cfg.Flags, cfg.Patterns = g.dir, g.flags, slices.Clone(cfg.Patterns)
	if len(cfg.Patterns) == 0 {
		cfg.Patterns = []string{"."}
	}
	for i, pattern := range cfg.Patterns {
		if source, ok := twin.SourceName(pattern); ok && isSourceFile(g.dir, source) {
			cfg.Patterns[i] = source
		}
	}
	cfg.Tags, err = buildTags(g.tags)
	return cfg, err
}

func runGenerate(cfg generate.Config, g *goArgs) (generate.Result, error) {
	cfg, err := g.configure(cfg)
	if err != nil {
		return generate.Result{}, err
	}
	result, err := generate.Run(cfg)
	if !cfg.Explain {
		result.Notes = nil
	}
	return result, err
}

func printRemarks(result generate.Result) {
	printList(result.Notes, "")
	printList(result.Warnings, "warning: ")
}

// buildTags returns the tags of the flag, or else those of GOFLAGS.
func buildTags(flagValue *string) ([]string, error) {
	var value string
	if flagValue != nil {
		value = *flagValue
	} else {
		goflags, err := exec.Command("go", "env", "GOFLAGS").Output()
		if exit, ok := errors.AsType[*exec.ExitError](err); ok {
			return nil, errors.New(strings.TrimSpace(string(exit.Stderr)))
		} else if err != nil {
			return nil, fmt.Errorf("the go command is needed: %w", err)
		}
		for field := range strings.FieldsSeq(string(goflags)) {
			if v, ok := strings.CutPrefix(strings.TrimLeft(field, "-"), "tags="); ok {
				value = v
			}
		}
	}
	tags := strings.FieldsFunc(value, func(r rune) bool { return r == ',' || r == ' ' })
	if slices.Contains(tags, twin.Tag) {
		return nil, errors.New("the tag arc selects source that has no counting in it, and is only for editors: remove it from -tags or GOFLAGS")
	}
	return tags, nil
}

// isSourceFile reports whether name, relative to dir, is a file of ARC source.
func isSourceFile(dir, name string) bool {
	if !filepath.IsAbs(name) {
		name = filepath.Join(dir, name)
	}
	src, err := os.ReadFile(name)
	return err == nil && strings.HasSuffix(name, ".go") && twin.IsSource(twin.Constraint(src))
}

package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"
)

// timing runs arcgo vet and go vet on the corpus, once its packages are built.
// Go vet always checks tests, so both do. It builds arcgo in dir.
func timing(dir string) error {
	arcgo := filepath.Join(dir, "arcgo")
	if err := os.Setenv("ARCCACHE", filepath.Join(dir, "cache")); err != nil {
		return err
	}
	if out, err := exec.Command("go", "build", "-o", arcgo, "github.com/arc-for-go/arc/cmd/arcgo").CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, out)
	}

	// The go command caches reports by the tool's flags. One that names no real
	// function changes nothing else, and makes it do the work again. It also keeps
	// these reports from being replayed when a plain go vet visits the corpus as a
	// dependency.
	afresh := fmt.Sprint("-printf.funcs=Absent", time.Now().UnixNano())
	for _, run := range []struct {
		name string
		args []string
	}{
		{"", []string{"go", "vet", afresh + "Too"}}, // builds what go vet needs
		{"go vet", []string{"go", "vet", afresh}},
		{"go vet, from its cache", []string{"go", "vet", afresh}},
		{"arcgo vet -test", []string{arcgo, "vet", "-test"}},
		{"arcgo vet -test, again", []string{arcgo, "vet", "-test"}},
		{"arcgo vet -test=false", []string{arcgo, "vet", "-test=false"}},
	} {
		cmd := exec.Command(run.args[0], slices.Concat(run.args[1:], corpus.Patterns)...)
		start := time.Now()
		out, err := cmd.CombinedOutput()
		if exit, ok := errors.AsType[*exec.ExitError](err); err != nil && (!ok || exit.ExitCode() != 1) { // 1 is for findings
			return fmt.Errorf("%s: %w\n%s", run.args, err, out)
		}
		if run.name != "" {
			cpu := cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
			fmt.Printf("%-24s %6.1f s elapsed %6.1f s of CPU %5d lines\n", run.name, time.Since(start).Seconds(), cpu.Seconds(), bytes.Count(out, []byte("\n")))
		}
	}
	return nil
}

//go:build unix

package main

import (
	"os"
	"os/exec"
	"syscall"
)

// execGo becomes the go command, so that signals and the exit status are its own.
// It returns only if that fails.
func execGo(args []string) int {
	path, err := exec.LookPath("go")
	if err == nil {
		err = syscall.Exec(path, append([]string{"go"}, args...), os.Environ())
	}
	return report(err)
}

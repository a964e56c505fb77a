// Package testmod makes modules for tests, outside the checkout, that depend on it.
package testmod

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"testing"
)

// Root returns the directory of the checkout.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..", "..")
}

// A Module is a module named example.com/m.
type Module struct {
	t   testing.TB
	Dir string
}

// New makes a module in a temporary directory.
func New(t testing.TB) *Module { return NewIn(t, t.TempDir()) }

// NewIn makes a module in dir.
func NewIn(t testing.TB, dir string) *Module {
	t.Helper()
	m := &Module{t, dir}
	sys, err := exec.Command("go", "list", "-C", Root(), "-m", "golang.org/x/sys").Output()
	if err != nil {
		t.Fatalf("go list: %v", err)
	}
	m.Write("go.mod", fmt.Sprintf("module example.com/m\n\ngo 1.26.0\n\nrequire github.com/arc-for-go/arc v0.0.0\n\n"+
		"require %s\nreplace github.com/arc-for-go/arc => %s\n", sys, strconv.Quote(Root())))
	m.Copy("go.sum", filepath.Join(Root(), "go.sum"))
	return m
}

// Path returns the path of a file of the module.
func (m *Module) Path(name string) string { return filepath.Join(m.Dir, filepath.FromSlash(name)) }

// Write writes a file of the module, and the directories that it is in.
func (m *Module) Write(name, text string) {
	m.t.Helper()
	err := os.MkdirAll(filepath.Dir(m.Path(name)), 0o777)
	if err == nil {
		err = os.WriteFile(m.Path(name), []byte(text), 0o666)
	}
	if err != nil {
		m.t.Fatal(err)
	}
}

// Copy copies the file at path into the module.
func (m *Module) Copy(name, path string) {
	m.t.Helper()
	m.Write(name, Read(m.t, path))
}

// Read returns the text of a file of the module.
func (m *Module) Read(name string) string {
	m.t.Helper()
	return Read(m.t, m.Path(name))
}

// Exists reports whether the module has a file.
func (m *Module) Exists(name string) bool {
	_, err := os.Lstat(m.Path(name))
	return err == nil
}

// Read returns the text of the file at path.
func Read(t testing.TB, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// Command returns a command that runs in the module.
func (m *Module) Command(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(name, args...)
	cmd.Dir = m.Dir
	return cmd
}

// Run runs a command in the module, which must succeed, and returns all its output.
func (m *Module) Run(name string, args ...string) string {
	m.t.Helper()
	out, err := m.Command(name, args...).CombinedOutput()
	if err != nil {
		m.t.Fatalf("%s %q: %v\n%s", name, args, err, out)
	}
	return string(out)
}

package randprog_test

import (
	"archive/zip"
	"bytes"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/arc-for-go/arc/internal/test/testmod"
)

const releaseCommit = "c968cc8"

var againstRelease = flag.Bool("released", false, "compare also with the compiler and runtime of commit "+releaseCommit+", built from the git history")

// A release is the tree of the released commit, with its arcgo built.
type release struct{ dir, arcgo string }

// buildRelease returns nil unless the flag asks for it.
func buildRelease(t *testing.T) *release {
	t.Helper()
	if !*againstRelease {
		return nil
	}
	var stderr bytes.Buffer
	git := exec.Command("git", "-C", testmod.Root(), "archive", "--format=zip", releaseCommit)
	git.Stderr = &stderr
	data, err := git.Output()
	if err != nil {
		t.Fatalf("-released needs commit %s in the git history; in a shallow clone, run git fetch --unshallow\ngit archive: %v\n%s", releaseCommit, err, &stderr)
	}
	tree, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	r := &release{newDir(t, releaseCommit), filepath.Join(t.TempDir(), "arcgo.exe")}
	if err := os.CopyFS(r.dir, tree); err != nil {
		t.Fatal(err)
	}
	if out, err := exec.Command("go", "build", "-C", r.dir, "-trimpath", "-o", r.arcgo, "./cmd/arcgo").CombinedOutput(); err != nil {
		t.Fatalf("building the released arcgo: %v\n%s", err, out)
	}
	return r
}

// workspace returns a module that depends on the release, and not on this checkout.
func (r *release) workspace(t *testing.T, files map[string]string) workspace {
	t.Helper()
	w := newWorkspace(t, released, files)
	w.Run("go", "mod", "edit", "-replace=github.com/arc-for-go/arc="+r.dir)
	return w
}

// generate writes the twins. It returns the refusals if there are any.
func (r *release) generate(w workspace) (refusals string, ok bool) {
	out, err := w.Command(r.arcgo, "generate", "-e", ".").CombinedOutput()
	return string(out), err == nil
}

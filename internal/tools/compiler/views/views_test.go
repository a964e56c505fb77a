package views_test

import (
	"os"
	"testing"

	"github.com/arc-for-go/arc/internal/test/compiletest"
	"github.com/arc-for-go/arc/internal/test/testmod"
	"github.com/arc-for-go/arc/internal/tools/compiler"
)

// TestWarnings checks what is reported, and that nothing else is. What is kept is
// tested by running it, in package compiler.
func TestWarnings(t *testing.T) {
	t.Setenv("ARCCACHE", "off")
	for _, opts := range []compiler.Options{{}, {NoOptimize: true}} {
		m := testmod.New(t)
		files := compiletest.CopyTree(t, m, "testdata/warn")
		compiletest.CheckMessages(t, m, files, "WARNING", compiletest.MustGenerate(t, m, opts, "./...").Warnings)
		m.Run("go", "build", "./...")
	}
}

func TestWarningsOfLibraries(t *testing.T) {
	t.Setenv("ARCCACHE", "off")
	m := testmod.New(t)
	files := compiletest.CopyTree(t, m, "testdata/foreign")
	m.Copy("arc.toml", "../testdata/foreign/arc.toml")
	if err := os.CopyFS(m.Path("lib"), os.DirFS("../testdata/foreign/lib")); err != nil {
		t.Fatal(err)
	}
	compiletest.CheckMessages(t, m, files, "WARNING", compiletest.MustGenerate(t, m, compiler.Options{}, ".").Warnings)
	m.Run("go", "build", ".")
}

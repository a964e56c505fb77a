package check_test

import (
	"errors"
	"go/scanner"
	"path/filepath"
	"testing"

	"github.com/arc-for-go/arc/internal/test/compiletest"

	"github.com/arc-for-go/arc/internal/test/testmod"
	"github.com/arc-for-go/arc/internal/tools/compiler"
)

func TestRefusals(t *testing.T) {
	t.Parallel()
	for dir, pattern := range map[string]string{"testdata/refuse": "./...", "../testdata/foreign": "./refuse"} {
		m := testmod.New(t)
		files := compiletest.CopyTree(t, m, dir)
		_, err := compiletest.Generate(m, compiler.Options{}, pattern)
		list, ok := errors.AsType[scanner.ErrorList](err)
		if !ok {
			t.Fatalf("%s: got %v, want refusals", dir, err)
		}
		compiletest.CheckMessages(t, m, files, "ERROR", list)
		if twins, _ := filepath.Glob(m.Path("*/*.arc.go")); len(twins) > 0 {
			t.Errorf("a failed run wrote %q", twins)
		}
	}
}

func TestWarnings(t *testing.T) {
	t.Parallel()
	m := testmod.New(t)
	files := compiletest.CopyTree(t, m, "testdata/warn")
	compiletest.CheckMessages(t, m, files, "WARNING", compiletest.MustGenerate(t, m, compiler.Options{}, ".").Warnings)
	m.Run("go", "vet", ".")
}

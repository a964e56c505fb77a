package optimize_test

import (
	"testing"

	"github.com/arc-for-go/arc/internal/test/compiletest"

	"github.com/arc-for-go/arc/internal/test/testmod"
	"github.com/arc-for-go/arc/internal/tools/compiler"
)

// TestNotes pins the counting that the optimiser leaves: a line with no note
// has no retain.
func TestNotes(t *testing.T) {
	t.Parallel()
	m := testmod.New(t)
	files := compiletest.CopyTree(t, m, "testdata/notes")
	compiletest.CheckMessages(t, m, files, "NOTE", compiletest.MustGenerate(t, m, compiler.Options{}, ".").Notes)
	m.Run("go", "vet", ".")
}

package checker_test

import (
	"path/filepath"
	"testing"

	"golang.org/x/tools/go/analysis/analysistest"

	"github.com/arc-for-go/arc/arcvet"
)

// root returns the root of the module, which the test packages are part of so
// that they can import package arc.
func root(t *testing.T) string {
	dir, err := filepath.Abs("../../..")
	if err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestReports(t *testing.T) {
	var patterns []string
	for _, name := range []string{"col", "cycles", "directives", "fields", "flow", "handles", "leaks", "misuse", "races", "shapes", "user"} {
		patterns = append(patterns, "./internal/tools/checker/testdata/"+name)
	}
	analysistest.Run(t, root(t), arcvet.Analyzer, patterns...)
}

func TestFixes(t *testing.T) {
	analysistest.RunWithSuggestedFixes(t, root(t), arcvet.Analyzer, "./internal/tools/checker/testdata/fixes")
}

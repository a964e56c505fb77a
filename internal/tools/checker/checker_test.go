package checker_test

import (
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/tools/go/analysis/analysistest"
	"golang.org/x/tools/txtar"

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
	for _, name := range []string{
		"bufs", "col", "contracts", "cycles", "directives", "fields", "flow", "handles", "leaks", "misuse", "mutual",
		"pools", "races", "shapes", "streams", "user", "values", "valueuser", "views",
	} {
		patterns = append(patterns, "./internal/tools/checker/testdata/"+name)
	}
	analysistest.Run(t, root(t), arcvet.Analyzer, patterns...)
}

func TestFixes(t *testing.T) {
	analysistest.RunWithSuggestedFixes(t, root(t), arcvet.Analyzer, "./internal/tools/checker/testdata/fixes")
}

// The built-in libraries are stand-ins, with the same import paths and signatures.
func TestLibraries(t *testing.T) {
	dir := t.TempDir()
	archive, err := txtar.ParseFile("testdata/libraries.txtar")
	if err != nil {
		t.Fatal(err)
	}
	files, err := txtar.FS(archive)
	if err == nil {
		err = os.CopyFS(filepath.Join(dir, "src"), files)
	}
	if err != nil {
		t.Fatal(err)
	}
	analysistest.Run(t, dir, arcvet.Analyzer, "example.com/...")
}

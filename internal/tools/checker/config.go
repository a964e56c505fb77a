package checker

import (
	"errors"
	"go/ast"
	"go/token"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// ConfigFile is the configuration for every package, if it is set.
var ConfigFile string

// FindConfig returns the configuration file of the package in dir, or "". A
// dependency is seen as the module in the current directory describes it.
func FindConfig(dir string, dependency bool) string {
	if ConfigFile != "" {
		return ConfigFile
	}
	if dependency {
		if file := ownership.FindConfig("."); file != "" {
			return file
		}
	}
	return ownership.FindConfig(dir)
}

// dirOf returns the directory of a package that has files. The position of the
// package clause follows //line, as in a file from cgo.
func dirOf(pass *analysis.Pass) string {
	return filepath.Dir(pass.Fset.Position(pass.Files[0].Package).Filename)
}

// VerifyConfig returns the mistakes in what the configuration says of a package,
// on which [Summaries] has run.
func VerifyConfig(pass *analysis.Pass) error {
	u := pass.ResultOf[Summaries].(*unit)
	if u.err != nil || len(pass.Files) == 0 {
		return u.err
	}
	// A private name may be declared in a test, or under another build tag.
	return u.libs.VerifyNames(pass.Pkg, func(name string) bool { return token.IsExported(name) || !isLeftOut(pass, name) })
}

// isLeftOut reports whether a name is in a file of the package's directory that
// is not being checked.
func isLeftOut(pass *analysis.Pass, name string) bool {
	word := regexp.MustCompile(`\b` + regexp.QuoteMeta(name) + `\b`)
	entries, _ := os.ReadDir(dirOf(pass))
	return slices.ContainsFunc(entries, func(e os.DirEntry) bool {
		path := filepath.Join(dirOf(pass), e.Name())
		if filepath.Ext(path) != ".go" || slices.ContainsFunc(pass.Files, func(f *ast.File) bool { return fileName(pass, f) == path }) {
			return false
		}
		text, err := os.ReadFile(path)
		return err == nil && word.Match(text)
	})
}

// verifyConfig is VerifyConfig for the package's imports too.
func (c *checker) verifyConfig() error {
	errs := []error{VerifyConfig(c.Pass)}
	for _, imported := range c.Pkg.Imports() {
		errs = append(errs, c.libs.Verify(imported))
	}
	return errors.Join(errs...)
}

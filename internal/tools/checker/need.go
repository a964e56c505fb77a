package checker

import (
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A Need says how much of a package its importers' reports depend on. [Summaries]
// exports no more than that, so every driver gives the same reports.
type Need uint8

// The needs.
const (
	Declarations   Need = iota
	WholeIfPooling      // Whole if it mentions sync.Pool, and else Declarations
	Whole               // the bodies of its functions too
)

// viewPackages lists the standard packages whose functions pass views on.
var viewPackages = []string{
	"bufio", "bytes", "compress/gzip", "encoding/csv", "encoding/json", "internal/stringslite", "io", "slices", "strings",
}

// NeedOf returns the need for a package with the given path and imports, unless it
// depends on a library that counts. The need for one that does is Whole.
func NeedOf(libs *ownership.Libraries, path string, module *analysis.Module, imports []string) Need {
	standard := isStandard(path, module)
	switch {
	case libs.Configures(path), standard && slices.Contains(viewPackages, path):
		return Whole
	case standard && !strings.Contains(path, "internal/"):
		return Declarations // it keeps its pools to itself
	case !standard && (module == nil || module.Version == ""):
		return Whole // the user's own
	case slices.ContainsFunc(imports, func(path string) bool { return path != "sync" && libs.Describes(path) }):
		return Whole
	case slices.Contains(imports, "sync"):
		return WholeIfPooling
	}
	return Declarations
}

func isStandard(path string, module *analysis.Module) bool {
	first, _, _ := strings.Cut(path, "/")
	return (module == nil || module.Path == "") && !strings.Contains(first, ".") && path != "command-line-arguments"
}

// isNeeded reports whether the need for the package of pass is Whole.
func isNeeded(libs *ownership.Libraries, pass *analysis.Pass) bool {
	var imports []string
	for _, p := range pass.Pkg.Imports() {
		imports = append(imports, p.Path())
	}
	need := NeedOf(libs, pass.Pkg.Path(), pass.Module, imports)
	if need == WholeIfPooling {
		for _, obj := range pass.TypesInfo.Uses {
			if _, ok := obj.(*types.TypeName); ok && obj.Name() == "Pool" && obj.Pkg().Path() == "sync" {
				return true
			}
		}
	}
	return need == Whole
}

func dependsOnCounting(libs *ownership.Libraries, pkg *types.Package, seen map[*types.Package]bool) bool {
	if seen[pkg] {
		return false
	}
	seen[pkg] = true
	return libs.Counts(pkg.Path()) || slices.ContainsFunc(pkg.Imports(), func(p *types.Package) bool {
		return dependsOnCounting(libs, p, seen)
	})
}

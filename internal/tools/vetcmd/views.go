package vetcmd

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/arc-for-go/arc/internal/tools/generate"
	"github.com/arc-for-go/arc/internal/tools/load"
)

// compilerReports returns what the compiler has to say of the ARC source in the
// user's packages among roots. It changes no file.
func compilerReports(r Request, roots []*packages.Package) ([]Report, error) {
	owners := make(map[string]*packages.Package) // by source file
	own := func(p *packages.Package, names []string) {
		for _, name := range names {
			source := generate.SourceOf(name)
			if source != "" && owners[source] == nil && !isDependency(p) && (r.Tests || !strings.HasSuffix(source, "_test.go")) {
				owners[source] = p
			}
		}
	}
	for _, p := range roots {
		own(p, p.GoFiles)
	}
	for _, p := range roots {
		own(p, p.IgnoredFiles) // source that is refused may never have had a twin
	}
	tags := strings.FieldsFunc(r.Tags, func(r rune) bool { return r == ',' || r == ' ' })
	found, err := generate.Diagnose(load.Config{Tags: tags}, slices.Sorted(maps.Keys(owners)))
	if err != nil {
		return nil, fmt.Errorf("arcgo vet: %w", err)
	}
	var reports []Report
	files := make(sourceFiles)
	for _, d := range found {
		if p := owners[d.Pos.Filename]; p != nil {
			reports = append(reports, files.report(p, d.Category, Note{d.Pos, d.Msg}))
		}
	}
	return reports, nil
}

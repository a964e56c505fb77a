package vetcmd

import (
	"errors"
	"fmt"
	"go/scanner"
	"go/token"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/arc-for-go/arc/internal/tools/generate"
	"github.com/arc-for-go/arc/internal/tools/load"
	"github.com/arc-for-go/arc/internal/tools/twin"
)

// compilerReports returns what the compiler has to say of the ARC source in the
// user's packages among roots. It changes no file.
func compilerReports(r Request, roots []*packages.Package) ([]Report, error) {
	owners := make(map[string]*packages.Package) // by source file
	var dirs []string
	for _, p := range roots {
		for _, name := range p.GoFiles {
			if source := sourceOf(name); source != "" && !isDependency(p) {
				owners[source], dirs = p, append(dirs, p.Dir)
			}
		}
	}
	if dirs == nil {
		return nil, nil
	}
	slices.Sort(dirs)
	tags := strings.FieldsFunc(r.Tags, func(r rune) bool { return r == ',' || r == ' ' })
	result, err := generate.Run(generate.Config{
		Config:   load.Config{Tags: slices.DeleteFunc(tags, func(tag string) bool { return tag == twin.Tag }), Tests: r.Tests},
		Patterns: slices.Compact(dirs),
		Check:    true,
	})
	refusals, ok := errors.AsType[scanner.ErrorList](err)
	if err != nil && !ok {
		return nil, fmt.Errorf("arcgo vet: %w", err)
	}
	var reports []Report
	files := make(sourceFiles)
	add := func(category string, at token.Position, message string) {
		if p := owners[at.Filename]; p != nil {
			reports = append(reports, files.report(p, category, Note{at, message}))
		}
	}
	for _, w := range result.Warnings {
		add("view", w.Pos, w.Msg)
	}
	for _, e := range refusals {
		if e.Pos.Line > 0 { // the rest are about twins, which the checker compares itself
			add("twin", e.Pos, "this ARC source does not compile, so its views are not checked: "+e.Msg)
		}
	}
	return reports, nil
}

// sourceOf returns the ARC source that the named file is or is the twin of, or "".
func sourceOf(name string) string {
	if source, ok := twin.SourceName(name); ok {
		name = source
	}
	if text, err := os.ReadFile(name); err == nil && twin.IsSource(twin.Constraint(text)) {
		return filepath.Clean(name)
	}
	return ""
}

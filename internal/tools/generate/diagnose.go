package generate

import (
	"go/scanner"
	"go/token"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/load"
	"github.com/arc-for-go/arc/internal/tools/twin"
)

// A Diagnostic is a refusal, another error, or a warning, in ARC source.
type Diagnostic struct {
	scanner.Error
	// Category is the checker's name for its kind.
	Category string
}

// SourceOf returns the ARC source that the named file is, or is the twin of, or "".
func SourceOf(name string) string {
	if source, ok := twin.SourceName(name); ok {
		name = source
	}
	if text, err := os.ReadFile(name); err == nil && strings.HasSuffix(name, ".go") && twin.IsSource(twin.Constraint(text)) {
		return filepath.Clean(name)
	}
	return ""
}

// Diagnose returns what the compiler has to say of those of the sources, given by
// absolute paths, that cfg builds. It neither writes twins nor compares them.
func Diagnose(cfg load.Config, sources []string) ([]Diagnostic, error) {
	if len(sources) == 0 {
		return nil, nil
	}
	cfg.Tags = slices.DeleteFunc(slices.Clone(cfg.Tags), func(tag string) bool { return tag == twin.Tag })
	cfg.Tests = slices.ContainsFunc(sources, func(path string) bool { return strings.HasSuffix(path, "_test.go") })
	r := newRun(Config{Config: cfg})
	for _, path := range sources {
		r.readDirectory(filepath.Dir(path))
	}
	for _, d := range r.dirs {
		maps.DeleteFunc(d.sources, func(path string, _ *source) bool { return !slices.Contains(sources, path) })
	}
	graph, err := r.list(cfg, sortedKeys(r.dirs))
	if err == nil {
		err = r.compile(graph)
	}
	if err != nil {
		return nil, err
	}
	r.rememberAll()

	var list []Diagnostic
	for _, w := range r.allWarnings() {
		list = append(list, Diagnostic{*w, "warning"})
	}
	for _, e := range r.allErrors() {
		const prefix = "this ARC source does not compile: "
		if slices.Contains(sources, e.Pos.Filename) {
			list = append(list, Diagnostic{scanner.Error{Pos: e.Pos, Msg: prefix + e.Msg}, "twin"})
		} else { // it is in another file, but it must not pass for silence
			list = append(list, Diagnostic{scanner.Error{Pos: nearest(sources, e.Pos.Filename), Msg: prefix + e.Error()}, "twin"})
		}
	}
	return list, nil
}

// nearest returns the start of the first source that is beside path, or else of the first.
func nearest(sources []string, path string) token.Position {
	i := slices.IndexFunc(sources, func(s string) bool { return filepath.Dir(s) == filepath.Dir(path) })
	return token.Position{Filename: sources[max(i, 0)], Line: 1, Column: 1}
}

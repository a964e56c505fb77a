package arcvet

import (
	"go/token"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/arc-for-go/arc/internal/tools/generate"
	"github.com/arc-for-go/arc/internal/tools/load"
)

// reportCompiler reports the refusals and warnings of the package's ARC source.
//
// The compiler reads the bodies of callees in any package, and the source is not
// even among the files of the pass unless the tag arc is set. So it loads for itself,
// which a package with no ARC source never pays for.
func reportCompiler(pass *analysis.Pass) {
	if pass.Module != nil && pass.Module.Version != "" {
		return // a dependency, analysed for its facts
	}
	var names []string
	for _, file := range pass.Files {
		names = append(names, diskName(pass.Fset, file.Package))
	}
	tests := slices.ContainsFunc(names, isTest)
	var sources []string
	// Source that is refused may never have had a twin, so the ignored files count.
	for _, name := range slices.Concat(names, pass.IgnoredFiles) {
		if source := generate.SourceOf(name); source != "" && (tests || !isTest(source)) && !slices.Contains(sources, source) {
			sources = append(sources, source)
		}
	}
	if len(sources) == 0 {
		return
	}
	found, err := generate.Diagnose(load.Config{Dir: filepath.Dir(sources[0]), Tags: generate.TagsFor(names)}, sources)
	files := make(fileTable)
	for _, file := range pass.Files {
		f := pass.Fset.File(file.FileStart)
		files[f.Name()] = f
	}
	if err != nil {
		start := files.pos(pass.Fset, token.Position{Filename: sources[0]})
		pass.Report(analysis.Diagnostic{Pos: start, Category: "twin", Message: "this ARC source cannot be checked: " + err.Error()})
	}
	for _, d := range found {
		pass.Report(analysis.Diagnostic{Pos: files.pos(pass.Fset, d.Pos), Category: d.Category, Message: d.Msg})
	}
}

func isTest(name string) bool { return strings.HasSuffix(name, "_test.go") }

// diskName returns the file that pos was read from or, if cgo wrote that, the user's own.
func diskName(fset *token.FileSet, pos token.Pos) string {
	if name := fset.Position(pos).Filename; generate.SourceOf(name) != "" {
		return name
	}
	return fset.File(pos).Name()
}

// A fileTable holds files by name.
type fileTable map[string]*token.File

// pos returns the position in fset of a line and column, and adds its file if need be.
func (files fileTable) pos(fset *token.FileSet, at token.Position) token.Pos {
	f := files[at.Filename]
	if f == nil {
		text, _ := os.ReadFile(at.Filename) // if it is gone, all is at its start
		f = fset.AddFile(at.Filename, -1, len(text))
		f.SetLinesForContent(text)
		files[at.Filename] = f
	}
	if at.Line < 1 || at.Line > f.LineCount() {
		return f.Pos(0)
	}
	return f.Pos(min(f.Offset(f.LineStart(at.Line))+max(at.Column, 1)-1, f.Size()))
}

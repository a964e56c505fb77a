package generate

import (
	"bytes"
	"go/parser"
	"go/scanner"
	"go/token"
	"regexp"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/load"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/twin"
)

// staleReplacements returns the stale twins of the imported packages that come from
// a local folder. Those belong to another module, so the run does not write them, but
// they can be edited, and the build would have the old code.
func (r *run) staleReplacements(g *load.Graph) (list scanner.ErrorList) {
	seen := map[string]bool{}
	for _, m := range g.All {
		if !isReplacedByFolder(m) || r.dirs[m.Dir] != nil || seen[m.Dir] {
			continue
		}
		seen[m.Dir] = true
		for _, e := range twin.Audit(m.Dir, func(name string) bool { return !strings.HasSuffix(name, "_test.go") }) {
			list.Add(e.Pos, e.Msg+" in "+m.Module.Replace.Path)
		}
	}
	return list
}

var runsArcgo = regexp.MustCompile(`^//go:generate\s.*\barcgo(@\S+)?\s+generate\b`)

// hiddenDirectives warns of each go:generate line in ARC source that runs arcgo. The
// go command reads only the twin's copy, which is not there until arcgo has run.
func hiddenDirectives(path string, src []byte) (list scanner.ErrorList) {
	if !bytes.Contains(src, []byte("//go:generate")) {
		return nil
	}
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, path, twin.Normalize(src), parser.ParseComments|parser.SkipObjectResolution)
	if err != nil {
		return nil // it is reported where the file is compiled
	}
	ignored, _ := ownership.Ignored(fset, file)
	for _, group := range file.Comments {
		for _, c := range group.List {
			// An //arc:ignore in the same comment covers the line after it.
			if runsArcgo.MatchString(c.Text) && !ignored[fset.PositionFor(group.End(), false).Line+1] {
				list.Add(fset.Position(c.Pos()), "go generate does not read ARC source, so this runs only from the twin, once there is one: "+
					"move it to one file at the root of the module that is not ARC source, with the pattern ./...")
			}
		}
	}
	return list
}

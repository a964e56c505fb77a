package vetcmd

import (
	"cmp"
	"go/token"
	"slices"
	"strings"
	"sync"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/packages"

	"github.com/arc-for-go/arc/internal/tools/checker"
)

// Findings is what is found in some packages. It holds no syntax and no types,
// so it can be kept between runs.
type Findings struct {
	Packages int
	Reports  []Report
	// Libraries names those that the packages use, in order.
	Libraries []string
	// Followed is the number of references met. Lost has those of them that were
	// not followed to their end.
	Followed int
	Lost     []Note
}

// A Note is a message about a place.
type Note struct {
	Position token.Position
	Message  string
}

// A Report is a fault.
type Report struct {
	Note
	Category string
	// Package is the ID of the package, and Dependency is set if that is not the user's.
	Package    string
	Dependency bool
	// Function is the function around the position, if there is one, and Code the
	// line there, less its indentation.
	Function, Code string
	Related        []Note
	Fix            *Fix
}

// A Fix is a change to one file, which had Size bytes.
type Fix struct {
	Message, File string
	Size          int
	Edits         []checker.Edit
}

// Check checks the requested packages, but for those whose findings are in the
// cache. Reports and notes are in order of position.
func Check(r Request) (*Findings, error) {
	roots, err := list(r)
	if err != nil {
		return nil, err
	}
	var (
		mu    sync.Mutex
		byID  = make(map[string]*Findings)
		stale []*packages.Package
		cache = openCache(roots, r.Fixes)
	)
	for _, p := range roots {
		if byID[p.ID] = cache.load(p); byID[p.ID] == nil {
			stale = append(stale, p)
		}
	}
	err = walk(stale, r.Progress, func(p Package) error {
		found, err := p.Check(r.Fixes)
		mu.Lock()
		defer mu.Unlock()
		byID[p.ID] = found
		return err
	})
	if err != nil {
		return nil, err
	}
	warnings, err := compilerReports(r, stale)
	if err != nil {
		return nil, err
	}
	for _, w := range warnings {
		byID[w.Package].Reports = append(byID[w.Package].Reports, w)
	}
	all := &Findings{Packages: len(roots)}
	for _, p := range roots {
		if found := byID[p.ID]; found != nil { // package unsafe has no syntax
			all.Reports, all.Lost = append(all.Reports, found.Reports...), append(all.Lost, found.Lost...)
			all.Libraries, all.Followed = append(all.Libraries, found.Libraries...), all.Followed+found.Followed
		}
	}
	for _, p := range stale {
		cache.save(p, cmp.Or(byID[p.ID], new(Findings)))
	}
	slices.SortStableFunc(all.Reports, func(a, b Report) int { return a.compare(b.Note) })
	slices.SortStableFunc(all.Lost, Note.compare)
	slices.SortFunc(all.Libraries, func(a, b string) int { return cmp.Compare(strings.ToLower(a), strings.ToLower(b)) })
	all.Libraries = slices.Compact(all.Libraries)
	return all, nil
}

func (n Note) compare(m Note) int {
	return cmp.Or(cmp.Compare(n.Position.Filename, m.Position.Filename), cmp.Compare(n.Position.Line, m.Position.Line),
		cmp.Compare(n.Position.Column, m.Position.Column))
}

func (p Package) findings(found *checker.Findings) *Findings {
	fset := p.Pass.Fset
	f := &Findings{Packages: 1, Libraries: found.Libraries, Followed: found.Followed}
	for _, d := range found.Lost {
		f.Lost = append(f.Lost, Note{fset.Position(d.Pos), d.Message})
	}
	files := make(sourceFiles)
	for _, d := range found.Reports {
		r := files.report(p.Package, d.Category, Note{fset.Position(d.Pos), d.Message})
		for _, related := range d.Related {
			r.Related = append(r.Related, Note{fset.Position(related.Pos), related.Message})
		}
		if len(d.SuggestedFixes) > 0 {
			r.Fix = fixOf(fset, d.SuggestedFixes[0])
		}
		f.Reports = append(f.Reports, r)
	}
	return f
}

func fixOf(fset *token.FileSet, suggested analysis.SuggestedFix) *Fix {
	file := fset.File(suggested.TextEdits[0].Pos)
	return &Fix{suggested.Message, file.Name(), file.Size(), checker.Edits(file, suggested)}
}

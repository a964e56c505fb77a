package vetcmd

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"

	"github.com/rogpeppe/go-internal/diff"
)

// An edit replaces the bytes of a file from start to end.
type edit struct {
	start, end int
	text       []byte
}

// applyFixes calls write with the old and new contents of each file that the
// reports' fixes change, and returns the reports that are left. The files of
// dependencies are not the user's to change.
//
// Every fix adds or removes whole lines of its own, so no two conflict.
func applyFixes(reports []Report, write func(name string, before, after []byte) error) (left []Report, err error) {
	edits := make(map[string][]edit)
	sizes := make(map[string]int)
	for _, r := range reports {
		if len(r.SuggestedFixes) == 0 || isDependency(r.Action.Package) {
			left = append(left, r)
			continue
		}
		for _, e := range r.SuggestedFixes[0].TextEdits {
			file := r.Action.Package.Fset.File(e.Pos)
			edits[file.Name()] = append(edits[file.Name()], edit{file.Offset(e.Pos), file.Offset(e.End), e.NewText})
			sizes[file.Name()] = file.Size()
		}
	}
	for _, name := range slices.Sorted(maps.Keys(edits)) {
		before, err := os.ReadFile(name)
		if err != nil {
			return nil, err
		}
		if len(before) != sizes[name] {
			return nil, fmt.Errorf("%s changed while it was being checked", name)
		}
		if err := write(name, before, splice(before, edits[name])); err != nil {
			return nil, err
		}
	}
	return left, nil
}

// splice applies edits to src, with the line endings that src has.
func splice(src []byte, edits []edit) (out []byte) {
	slices.SortStableFunc(edits, func(a, b edit) int { return cmp.Or(cmp.Compare(a.start, b.start), cmp.Compare(a.end, b.end)) })
	newline := []byte("\n")
	if bytes.Contains(src, []byte("\r\n")) {
		newline = []byte("\r\n")
	}
	done := 0
	for _, e := range edits {
		out = append(out, src[done:e.start]...)
		out = append(out, bytes.ReplaceAll(e.text, []byte("\n"), newline)...)
		done = e.end
	}
	return append(out, src[done:]...)
}

func writeFile(name string, _, after []byte) error {
	return os.WriteFile(name, after, 0o666) // it exists, and keeps its mode
}

func printDiff(w io.Writer, name string, before, after []byte) error {
	name = shorten(name)
	_, err := w.Write(diff.Diff(name+".orig", before, name, after))
	return err
}

package vetcmd

import (
	"fmt"
	"io"
	"maps"
	"os"
	"slices"

	"github.com/rogpeppe/go-internal/diff"

	"github.com/arc-for-go/arc/internal/tools/checker"
)

// applyFixes calls write with the old and new contents of each file that the
// reports' fixes change, and returns the reports that are left. The files of
// dependencies are not the user's to change.
//
// Every fix adds or removes whole lines of its own, so no two conflict.
func applyFixes(reports []Report, write func(name string, before, after []byte) error) (left []Report, err error) {
	edits := make(map[string][]checker.Edit)
	sizes := make(map[string]int)
	for _, r := range reports {
		if r.Fix == nil || r.Dependency {
			left = append(left, r)
			continue
		}
		edits[r.Fix.File], sizes[r.Fix.File] = append(edits[r.Fix.File], r.Fix.Edits...), r.Fix.Size
	}
	for _, name := range slices.Sorted(maps.Keys(edits)) {
		before, err := os.ReadFile(name)
		if err != nil {
			return nil, err
		}
		if len(before) != sizes[name] {
			return nil, fmt.Errorf("%s changed while it was being checked", name)
		}
		if err := write(name, before, checker.Splice(before, edits[name])); err != nil {
			return nil, err
		}
	}
	return left, nil
}

func writeFile(name string, _, after []byte) error {
	return os.WriteFile(name, after, 0o666) // it exists, and keeps its mode
}

func printDiff(w io.Writer, name string, before, after []byte) error {
	name = shorten(name)
	_, err := w.Write(diff.Diff(name+".orig", before, name, after))
	return err
}

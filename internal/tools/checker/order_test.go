package checker_test

import (
	"slices"
	"testing"

	"github.com/arc-for-go/arc/internal/tools/vetcmd"
)

// The reports must not depend on the order of declarations or of files.
func TestOrder(t *testing.T) {
	const dir = "./testdata/"
	err := vetcmd.Inspect(vetcmd.Request{Patterns: []string{dir + "contracts", dir + "fields", dir + "mutual", dir + "pools"}}, func(p vetcmd.Package) error {
		var runs [2][]string
		for i := range runs {
			found, err := p.Check(false)
			if err != nil {
				return err
			}
			for _, r := range found.Reports {
				runs[i] = append(runs[i], r.Position.String()+r.Category)
			}
			slices.Reverse(p.Pass.Files)
			for _, file := range p.Pass.Files {
				slices.Reverse(file.Decls)
			}
		}
		if len(runs[0]) == 0 || !slices.Equal(runs[0], runs[1]) {
			t.Errorf("%s: reported\n%q\nand in reverse\n%q", p.Name, runs[0], runs[1])
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

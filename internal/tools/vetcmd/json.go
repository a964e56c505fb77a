package vetcmd

import (
	"encoding/json"
	"io"

	"github.com/arc-for-go/arc/arcvet"
)

// These are the forms of go vet -json.
type (
	jsonReport struct {
		Category string `json:"category"`
		jsonNote
		Fixes   []jsonFix  `json:"suggested_fixes,omitempty"`
		Related []jsonNote `json:"related,omitempty"`
	}
	jsonNote struct {
		Posn    string `json:"posn"`
		End     string `json:"end"`
		Message string `json:"message"`
	}
	jsonFix struct {
		Message string     `json:"message"`
		Edits   []jsonEdit `json:"edits"`
	}
	jsonEdit struct {
		Filename string `json:"filename"`
		Start    int    `json:"start"`
		End      int    `json:"end"`
		New      string `json:"new"`
	}
)

func (n Note) json() jsonNote { return jsonNote{n.Position.String(), n.Position.String(), n.Message} }

// writeJSON writes reports by package and analyzer.
func writeJSON(w io.Writer, reports []Report) error {
	tree := make(map[string]map[string][]jsonReport)
	for _, r := range reports {
		j := jsonReport{Category: r.Category, jsonNote: r.json()}
		for _, n := range r.Related {
			j.Related = append(j.Related, n.json())
		}
		if r.Fix != nil {
			fix := jsonFix{Message: r.Fix.Message}
			for _, e := range r.Fix.Edits {
				fix.Edits = append(fix.Edits, jsonEdit{r.Fix.File, e.Start, e.End, e.Text})
			}
			j.Fixes = []jsonFix{fix}
		}
		name := arcvet.Analyzer.Name
		tree[r.Package] = map[string][]jsonReport{name: append(tree[r.Package][name], j)}
	}
	return encode(w, tree)
}

func encode[T any](w io.Writer, v T) error {
	e := json.NewEncoder(w)
	e.SetIndent("", "\t")
	return e.Encode(v)
}

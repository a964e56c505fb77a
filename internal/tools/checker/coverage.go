package checker

import (
	"fmt"
	"go/types"
	"maps"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/arc-for-go/arc/internal/tools/ownership/paths"
)

// libraries returns, in order, the names of those that the package uses.
func (c *checker) libraries() []string {
	seen, names := make(map[types.Object]bool), make(map[string]bool)
	for _, obj := range c.TypesInfo.Uses {
		if !seen[obj] && obj.Pkg() != nil {
			seen[obj], names[c.libs.Library(obj)] = true, true
		}
	}
	delete(names, "")
	return slices.Sorted(maps.Keys(names))
}

// lost says where each reference went out of sight, of those that did.
func (c *checker) lost() (notes []analysis.Diagnostic) {
	for _, r := range c.References {
		pos := r.Origin.Node.Pos()
		var message string
		switch {
		case r.Lost.Node == nil:
			continue
		case r.Lost.Node == r.Origin.Node:
			message = fmt.Sprintf("it is not known who owns %s", c.describe(r.Origin))
		case r.Lost.Kind == paths.Use:
			message = fmt.Sprintf("%s is in a function with too many paths", c.describe(r.Origin))
		default:
			message = fmt.Sprintf("%s is not followed past %s", c.describe(r.Origin), c.line(r.Lost.Pos(), pos))
		}
		notes = append(notes, analysis.Diagnostic{Pos: pos, Message: message})
	}
	return notes
}

package generate

import (
	"go/types"
	"os"
	"slices"

	"golang.org/x/tools/go/packages"

	"github.com/arc-for-go/arc/internal/tools/compiler"
	"github.com/arc-for-go/arc/internal/tools/load"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A config is the description of other libraries that applies to a package.
type config struct {
	text string // of the file, if there is one
	libs *ownership.Libraries
}

func (r *run) configOf(m *packages.Package) (*config, error) {
	file := ownership.FindConfig(m.Dir)
	if r.configs[file] == nil {
		libs, err := ownership.LoadConfig(file)
		if err != nil {
			return nil, err
		}
		text, _ := os.ReadFile(file) // LoadConfig has just read it, if there is one
		r.configs[file] = &config{string(text), libs}
	}
	return r.configs[file], nil
}

// verify checks the configuration against pkg and the packages that it imports.
func (c *config) verify(pkg *types.Package) error {
	for _, p := range append([]*types.Package{pkg}, pkg.Imports()...) {
		if err := c.libs.Verify(p); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) options(g *load.Graph, c *config) compiler.Options {
	opts := compiler.Options{NoOptimize: r.NoOptimize, Store: inferenceStore{r.cache, c.text}}
	if slices.ContainsFunc(g.All, func(m *packages.Package) bool { return m.PkgPath != ownership.RuntimePath && c.libs.Counts(m.PkgPath) }) {
		opts.Libraries = c.libs
	}
	return opts
}

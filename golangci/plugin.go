// Package golangci makes [arcvet.Analyzer] a linter of golangci-lint, named
// arcvet, through its module plugin system. Importing the package registers it.
//
// Its one setting, config, names a file to use in place of the nearest arc.toml.
package golangci

import (
	"github.com/golangci/plugin-module-register/register"
	"golang.org/x/tools/go/analysis"

	"github.com/arc-for-go/arc/arcvet"
)

func init() { register.Plugin(arcvet.Analyzer.Name, newPlugin) }

type plugin struct {
	Config string `json:"config"`
}

func newPlugin(settings any) (register.LinterPlugin, error) {
	return register.DecodeSettings[plugin](settings)
}

func (p plugin) BuildAnalyzers() ([]*analysis.Analyzer, error) {
	return []*analysis.Analyzer{arcvet.Analyzer}, arcvet.Analyzer.Flags.Set("config", p.Config)
}

func (plugin) GetLoadMode() string { return register.LoadModeTypesInfo }

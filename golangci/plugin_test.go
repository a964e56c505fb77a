package golangci

import (
	"testing"

	"github.com/golangci/plugin-module-register/register"

	"github.com/arc-for-go/arc/arcvet"
)

func TestRegistered(t *testing.T) {
	build, err := register.GetPlugin("arcvet")
	if err != nil {
		t.Fatal(err)
	}
	if _, err := build(map[string]string{"confg": "x"}); err == nil {
		t.Error("an unknown setting was accepted")
	}
	p, err := build(map[string]string{"config": "libs.toml"})
	if err != nil {
		t.Fatal(err)
	}
	if got, err := p.BuildAnalyzers(); err != nil || len(got) != 1 || got[0] != arcvet.Analyzer {
		t.Errorf("got %v, %v; want the analyzer", got, err)
	}
	if got := arcvet.Analyzer.Flags.Lookup("config").Value.String(); got != "libs.toml" {
		t.Errorf("the configuration is %q", got)
	}
}

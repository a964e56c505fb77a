package escape_test

import (
	"testing"

	"github.com/arc-for-go/arc/internal/test/compiletest"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

func TestExtents(t *testing.T) {
	f := compiletest.Load(t, `
var hook func()

func now(f func()) { f() }

func f() {
	var outer []arc.Bytes
	{
		called, deferred, started, stored, viewed := mk(), mk(), mk(), mk(), mk()
		now(func() { called.Len() })
		defer deferred.Len()
		go func() { started.Len() }()
		data := viewed.Data()
		hook = func() { stored.Len(); _ = data[0] }
		inner := []arc.Bytes{called}
		outer = inner
	}
	_ = outer
}

func mk() arc.Bytes { return arc.NewBytes(1) }
`)
	result := f.Analyzer.Analyze(&compiletest.Func(t, f, "f").Source, f.NewTypes(nil), nil)
	extents := map[string]escape.Extent{"deferred": escape.Deferred, "started": escape.Held, "stored": escape.Held, "viewed": escape.Held}
	for obj, v := range result.Vars {
		if name := obj.Name(); v.Extent != extents[name] || v.Home != (name == "outer") {
			t.Errorf("%s: extent %d, home %t", name, v.Extent, v.Home)
		}
	}
	if len(result.Vars) != 8 || len(result.Closures) != 2 || len(result.Problems) > 0 {
		t.Errorf("%d variables, %d closures that hold, problems %v", len(result.Vars), len(result.Closures), result.Problems)
	}
}

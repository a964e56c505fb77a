package program_test

import (
	"go/types"
	"reflect"
	"testing"

	"github.com/arc-for-go/arc/internal/test/compiletest"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

func TestContracts(t *testing.T) {
	f := compiletest.Load(t, `
func usual(b arc.Bytes) arc.Bytes { return b }

//arc:consumes b
func takes(n int, b arc.Bytes) {}

//arc:borrowed
func lends(b arc.Bytes) arc.Bytes { return b }

func pooled(n int, p *arc.Pool) arc.Bytes { return arc.NewBytes(n) }
`)
	for name, want := range map[string]ownership.Contract{
		"usual":  {},
		"takes":  {Consumes: []int{1}},
		"lends":  {Results: []ownership.Result{{Mode: ownership.Borrowed, From: ownership.NoOperand}}},
		"pooled": {Results: []ownership.Result{{Mode: ownership.Pooled, From: 1}}},
	} {
		fn := compiletest.Func(t, f, name).Obj.(*types.Func)
		if got := f.ContractOf(fn); !reflect.DeepEqual(got, want) || !f.IsARC(fn) {
			t.Errorf("%s: got %v, want %v, in ARC source", name, got, want)
		}
	}
}

func TestEffects(t *testing.T) {
	runtime := compiletest.Load(t, "").Types.Imports()[0]
	for name, want := range map[string]program.Effect{"NewBytes": program.Inert, "New": program.Brief, "WithPool": program.Arbitrary} {
		if got := program.EffectOf(runtime.Scope().Lookup(name).(*types.Func)); got != want {
			t.Errorf("%s: got %d, want %d", name, got, want)
		}
	}
}

package points_test

import (
	"go/types"
	"slices"
	"testing"

	"github.com/arc-for-go/arc/internal/test/compiletest"
	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/points"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
)

// A file is a Program of one file, whose only views are those that Solve is told of.
type file struct {
	t *testing.T
	*program.File
	bodies map[*types.Func]*flow.Func
}

func (f file) Body(fn *types.Func) *flow.Func {
	if f.bodies[fn] == nil {
		f.bodies[fn] = compiletest.Flow(f.t, f.File, fn.Name())
	}
	return f.bodies[fn]
}

func (file) Model(*types.Func) points.Model                          { return points.Model{} }
func (file) ViewOf(*types.Func, int) (int, bool)                     { return 0, false }
func (file) Borrows(*types.Func) bool                                { return false }
func (file) Gives(points.Target) bool                                { return false }
func (file) Active(*flow.Func, *flow.Instr) bool                     { return false }
func (file) Expects(*flow.Func, *flow.Instr) bool                    { return false }
func (file) Givers(types.Type, *types.Func) []points.Target          { return nil }
func (file) Callees(types.Type, *types.Func) ([]points.Target, bool) { return nil, false }
func (file) Sees(*types.Package, points.Target) bool                 { return true }
func (file) Counts(*types.Func, int) bool                            { return false }
func (file) IsOurs(*types.Package) bool                              { return true }
func (file) IsStandard(*types.Package) bool                          { return false }

func TestFates(t *testing.T) {
	f := file{t, compiletest.Load(t, `
type pair struct{ a, b []byte }

func (p *pair) leak() { global = p.a }

var (
	global []byte
	hook   func([]byte)
	shared *pair
)

func same(v []byte) []byte { return v }
func fresh() *pair         { return new(pair) }
func old() *pair           { return shared }

func otherField(v []byte)  { p := &pair{b: v}; p.leak() }
func thatField(v []byte)   { p := &pair{a: v}; p.leak() }
func otherCall(v []byte)   { same(v); global = same(nil) }
func overwritten(v []byte) { v = nil; global = v }
func inNew(v []byte)       { fresh().a = v }
func inOld(v []byte)       { old().a = v }
func method(v []byte)      { var i interface{ leak() } = &pair{a: v}; i.leak() }
func unknown(v []byte)     { hook(v[1:]) }
func started(v []byte)     { go same(v) }

func lent(v []byte, f func([]byte)) { f(v) }
`), map[*types.Func]*flow.Func{}}
	for name, want := range map[string][]points.Fate{
		"otherField": nil, "otherCall": nil, "overwritten": nil, "inNew": nil,
		"thatField": {points.Stored}, "inOld": {points.Stored}, "method": {points.Stored},
		"unknown": {points.Unread}, "started": {points.Started}, "lent": {points.Lent},
	} {
		var got []points.Fate
		for _, sink := range points.Solve(f, compiletest.Flow(t, f.File, name), 0).Sinks {
			sink.Value.Reach(func(p points.Pointer) bool {
				if p.IsView() {
					got = append(got, sink.Fate)
				}
				return true
			})
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: the view's fates are %v, want %v", name, got, want)
		}
	}
}

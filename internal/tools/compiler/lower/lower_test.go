package lower_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/test/compiletest"
	"github.com/arc-for-go/arc/internal/tools/compiler/check"
	"github.com/arc-for-go/arc/internal/tools/compiler/lower"
	"github.com/arc-for-go/arc/internal/tools/compiler/optimize"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/compiler/text"
)

// TestShapes checks the rewrites that the package's comment shows. What twins do
// when they run is tested in package compiler.
func TestShapes(t *testing.T) {
	f := compiletest.Load(t, `
type ref = arc.Ref[node]
type node struct{ next ref }

var (
	mk   func() ref
	more func() bool
	use  func(...any)
	call func(bool, ref, ref)
)

func variables() {
	for more() {
		c := mk()
		call(true, c, c)
	}
}

func temporaries(p *node) { call(more(), mk(), p.next) }

func results() ref {
	a := mk()
	return a.Get().next
}

func closures() {
	a := mk()
	go func() { call(true, a, a) }()
}
`)
	for name, want := range map[string]string{
		"variables":   "defer arcrt.Drop(&c); for more() {; c = mk(); call(true, c, c); arcrt.Drop(&c); }",
		"temporaries": "t1 := more(); t2 = mk(); t3 = p.next.Retain(); call(t1, t2, t3); arcrt.Drop(&t3); arcrt.Drop(&t2)",
		"results":     "defer arcrt.Frame{arcrt.Handle(&a)}.Leave(arcrt.Handle(&r1)); a = mk(); return a.Get().next.Retain(); }",
		"closures":    "aScope := s1.Child(); a := mk(); arcrt.Own(aScope, &a); hold := arcrt.Hold(aScope); go func() {; defer hold.Drop()",
	} {
		w := text.NewWriter(f)
		body := lower.File(w, optimize.New(check.New(f.Program, nil), false), []*program.Declaration{compiletest.Func(t, f, name)})
		if got := lineBreak.ReplaceAllString(string(w.Finish(body)), "; "); !strings.Contains(got, want) {
			t.Errorf("%s: no %q in\n%s", name, want, got)
		}
	}
}

var lineBreak = regexp.MustCompile(` *(/\*line .*\*/)?\n\s*`)

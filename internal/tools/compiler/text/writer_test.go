package text_test

import (
	"go/ast"
	"go/types"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/test/compiletest"
	"github.com/arc-for-go/arc/internal/tools/compiler/text"
)

func TestEditsKeepLinesAndComments(t *testing.T) {
	f := compiletest.Load(t, `
func f(arcrt int) {
	println( /* why */ 1)
	println(2)
}
`)
	w := text.NewWriter(f)
	first := compiletest.Func(t, f, "f").Decl.(*ast.FuncDecl).Body.List[0]
	edit := text.Replace(first, text.Cat(w.Shelter(first), text.Fill("$\n$", w.Rt("Take(&arcrt)"), text.Lit("println(0)"))))
	got := string(w.Finish(w.SpliceRange(w.ImportsEnd, f.Syntax.FileEnd, []text.Edit{edit})))
	for _, want := range []string{
		"//go:build !arc\n",
		`import arcrt2 "github.com/arc-for-go/arc/arcrt"`,
		"\t/* why */\n\tarcrt2.Take(&arcrt) /*line :7:1*/\n\tprintln(0)\n\tprintln(2)\n",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in\n%s", want, got)
		}
	}
}

func TestHiddenTypeHasNoName(t *testing.T) {
	f := compiletest.Load(t, `
type T struct{}

func f(T int) {}
`)
	w, named := text.NewWriter(f), f.Types.Scope().Lookup("T").Type()
	if w.TypeName(types.NewSlice(named), f.Syntax.Name.End()) == nil {
		t.Error("[]T has no name at the top of the file")
	}
	if w.MustName(named, compiletest.Func(t, f, "f").Decl.End()-1) != nil || len(w.Errors) != 1 {
		t.Errorf("T is named where a parameter hides it; errors: %v", w.Errors)
	}
}

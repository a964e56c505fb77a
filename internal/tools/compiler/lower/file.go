package lower

import (
	"github.com/arc-for-go/arc/internal/tools/compiler/optimize"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/compiler/text"
)

// A file is the state of lowering one source file.
type file struct {
	*text.Writer
	optimizer  *optimize.Optimizer
	tags       []text.Edit     // of the whole file, by position
	onHeap     map[string]bool // the types that have been explained
	registered string          // names the variable that registers foreign types, if any
}

// File returns the declarations of w's file, with the counting that the given
// ones need.
func File(w *text.Writer, o *optimize.Optimizer, involved []*program.Declaration) *text.Code {
	f := &file{Writer: w, optimizer: o, onHeap: map[string]bool{}}
	f.tags = f.tagFields()
	registration := f.registerTypes()
	var edits []text.Edit
	for _, d := range involved {
		edits = append(edits, text.Replace(d.Decl, f.lowerDecl(o.PlanOf(d))))
	}
	f.Renames = f.tags
	return text.Cat(f.SpliceRange(f.ImportsEnd, f.Syntax.FileEnd, edits), text.Lit("\n"), registration)
}

package views

import (
	"go/types"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/points"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// checkTemplates reports a value that is given to a template, if a method that the
// template may call gives it a reference or a view. It would neither release the one
// nor know when the other dies.
func (j *judgement) checkTemplates() {
	for _, in := range j.Instrs {
		if in.Op != flow.Invoke || in.Call.Func == nil || j.analysis == nil || !strings.Contains(ownership.QualifiedName(in.Call.Func), "/template.Template.Execute") {
			continue
		}
		data := in.Call.Operands[len(in.Call.Operands)-1].Expr
		if data == nil {
			continue
		}
		t := j.Decl.Info.TypeOf(data)
		for _, t := range append(points.VisibleParts(t), t) {
			for m := range types.NewMethodSet(t).Methods() {
				fn := m.Obj().(*types.Func)
				if !fn.Exported() || !j.IsOurs(fn.Pkg()) || fn.Signature().Results().Len() == 0 {
					continue
				}
				if j.plain.Counted(fn.Signature().Results()) && j.ContractOf(fn).Result(0).Mode == ownership.Owned {
					j.warn(&j.warnings, data.Pos(), "if the template calls %s, nothing will release its result: mark it //arc:borrowed, or return a plain value", ownership.FuncName(fn))
				} else if j.Gives(points.Target{Func: fn.Origin()}) && j.hasNoisyMethod(t) {
					j.warn(&j.warnings, data.Pos(), "if the template calls %s, it may keep the view while another method frees its owner: return a copy", ownership.FuncName(fn))
				}
			}
		}
	}
}

func (j *judgement) hasNoisyMethod(t types.Type) bool {
	for m := range types.NewMethodSet(t).Methods() {
		if s := j.summaryFor(points.Target{Func: m.Obj().(*types.Func).Origin()}); m.Obj().Exported() && m.Obj().Name() != "Dealloc" && s != nil && s.noisy {
			return true
		}
	}
	return false
}

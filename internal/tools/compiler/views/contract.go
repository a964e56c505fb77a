package views

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/points"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// Some functions are given views by code that is trusted unread: the runtime, an
// io.Writer's caller, a logger. So where they are ARC source, it is they that are checked.

// checkContracts reports the functions of d that keep what they may be lent in that way.
func (a *Analyzer) checkContracts(d *program.Declaration) (warnings []ownership.Problem) {
	for _, f := range a.flowOf(d).Funcs {
		j := a.newJudgement(f)
		first, end, mayReturn := j.lentOperands(d)
		for i := first; i < end; i++ {
			if f.Params[i] != 0 {
				j.checkOperand(i, mayReturn)
			}
		}
		warnings = append(warnings, j.warnings...)
	}
	return warnings
}

// lentOperands returns the range of operands that trusted code may lend to the function,
// and whether that code expects them back, other than in an error.
func (j *judgement) lentOperands(d *program.Declaration) (first, end int, mayReturn bool) {
	fn, _ := d.Obj.(*types.Func)
	if j.Syntax != d.Decl || fn == nil {
		fn = types.NewFunc(0, nil, "", j.Sig)
	}
	shape := shapeOf(fn)
	switch isMethod := j.Sig.Recv() != nil; {
	case !isMethod && strings.HasSuffix(shape, "([]string slog.Attr) slog.Attr"), j.isTemplateFunc(d):
		return len(j.Params) - j.Sig.Params().Len(), len(j.Params), true
	case !isMethod:
		return 0, 0, false
	case j.Model(fn).Contract:
		first, end, mayReturn = 1, len(j.Params), true
	}
	if ownership.WantsPointer(fn) && (shape == "Dealloc()" || (fn.Name() == "Copy" || slices.Contains(points.WellKnown, fn.Name())) && j.isPayload(j.Sig.Recv().Type(), fn.Name())) {
		return 0, max(1, end), mayReturn || fn.Name() != "Copy"
	}
	return first, end, mayReturn
}

// isPayload reports whether the package puts what t points to in objects, where the
// runtime may call the named method.
func (j *judgement) isPayload(t types.Type, method string) bool {
	if strings.HasPrefix(method, "Read") || strings.HasPrefix(method, "Write") || slices.Contains([]string{"Close", "Flush", "Seek"}, method) {
		return false
	}
	for id, instance := range j.Decl.Info.Instances {
		if obj := j.Decl.Info.Uses[id]; obj != nil && obj.Pkg() != nil && obj.Pkg().Path() == ownership.RuntimePath &&
			(obj.Name() == "Ref" || obj.Name() == "New") && program.Fits(program.Deref(t), instance.TypeArgs.At(0)) {
			return true
		}
	}
	return false
}

// isTemplateFunc reports whether the function is put in a template.FuncMap in its package.
func (j *judgement) isTemplateFunc(d *program.Declaration) bool {
	funcs, ok := j.templateFuncs[d.Unit]
	if !ok {
		funcs = findTemplateFuncs(d.Unit)
		j.templateFuncs[d.Unit] = funcs
	}
	return funcs[j.Syntax]
}

func findTemplateFuncs(u *program.Unit) map[ast.Node]bool {
	funcs := map[ast.Node]bool{}
	add := func(m, value ast.Expr) {
		if t, _ := types.Unalias(u.Info.TypeOf(m)).(*types.Named); t == nil || !strings.HasSuffix(t.String(), "/template.FuncMap") {
			return
		}
		funcs[ast.Unparen(value)] = true
		if call, _ := ownership.ParseCall(u.Info, &ast.CallExpr{Fun: value}); call.Func != nil && u.DeclarationOf(call.Func) != nil {
			funcs[u.DeclarationOf(call.Func).Decl] = true
		}
	}
	for _, d := range u.Decls {
		for n := range ast.Preorder(d.Decl) {
			switch n := n.(type) {
			case *ast.CompositeLit:
				for _, e := range n.Elts {
					if kv, ok := e.(*ast.KeyValueExpr); ok {
						add(n, kv.Value)
					}
				}
			case *ast.AssignStmt:
				if index, ok := n.Lhs[0].(*ast.IndexExpr); ok {
					add(index.X, n.Rhs[0])
				}
			}
		}
	}
	return funcs
}

// checkOperand reports the function if it keeps operand i.
func (j *judgement) checkOperand(i int, mayReturn bool) {
	leadsToOperand := func(c *points.Cell) bool {
		return leadsTo(c, func(p points.Pointer) bool { return p.Node.Kind == points.View && p.Node.At == nil })
	}
	g := points.Solve(j.world, j.Func, i)
	for _, sink := range g.Sinks {
		if sink.In.Func.Decl.Pkg.Path() == "log/slog" && sink.Fate == points.Stored {
			continue // it is added to the record, which is lent too
		}
		if sink.Fate != points.LetOut && leadsToOperand(sink.Value) && (sink.Fate != points.Started || sink.In.Parent != nil || !j.Joins(sink.At)) {
			j.warnContract(i, sink.In.Top(sink.At), j.describeSink(sink))
			return
		}
	}
	for _, ret := range j.Returns {
		for k, r := range ret.Args {
			if isError := j.Sig.Results().At(k).Type().String() == "error"; (isError || !mayReturn) && leadsToOperand(g.Root.Regs[r]) {
				j.warnContract(i, ret, "is returned")
				return
			}
		}
	}
}

func (j *judgement) warnContract(i int, at *flow.Instr, how string) {
	param := ownership.Operands(j.Sig)[i]
	cure := "keep only " + copyOf(param.Type(), param.Name())
	j.warnView(&j.warnings, j.posOf(at), "%s %s, but it may be a view, which is freed once %s returns: %s", param.Name(), how, j.funcName(j.Func), cure)
}

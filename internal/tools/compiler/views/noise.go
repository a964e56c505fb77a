package views

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/points"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// literalOf returns the literal that r is sure to be, or nil.
func (j *judgement) literalOf(r flow.Reg) *flow.Func {
	for {
		switch def := j.Regs[r].Def; {
		case def != nil && def.Op == flow.Closure:
			return def.Lit
		case def == nil || def.Op != flow.Move || len(def.Args) != 1:
			return nil
		default:
			r = def.Args[0]
		}
	}
}

// calleeSummary returns the summary of the one function that a call runs, or nil.
func (j *judgement) calleeSummary(in *flow.Instr) *summary {
	t := points.Target{Func: in.Call.Func}
	if t.Func == nil {
		t.Lit = j.literalOf(in.Args[0])
	}
	if t.Func == nil && t.Lit == nil || t.Func == flow.Inside || in.Call.Recv != nil {
		return nil
	}
	return j.summaryFor(t)
}

// stillPackages are like program.Pure, but some of their functions call their operands.
var stillPackages = []string{"errors", "hash/maphash", "maps", "slices", "sort"}

func (j *judgement) callNoise(in *flow.Instr) noise {
	n, ok := j.noises[in]
	if !ok {
		if n = loud; j.isQuiet(in) {
			n = quiet
		}
		j.noises[in] = n
	}
	return n
}

func (j *judgement) isQuiet(in *flow.Instr) bool {
	fn := in.Call.Func
	switch {
	case in.Call.Task != nil, program.HasStandIn(fn) && slices.ContainsFunc(in.Call.TypeArgs, j.Decl.Types.Counted):
		return false
	case fn == flow.Inside || program.EffectOf(fn) == program.Inert:
		return true
	case ownership.InRuntime(fn):
		return slices.Contains([]string{"New", "Array.Append"}, ownership.FuncName(fn))
	case fn == nil || fn.Pkg() == nil || j.IsOurs(fn.Pkg()):
		s := j.calleeSummary(in)
		return s != nil && !s.noisy
	case j.isLibrary(fn.Pkg().Path()):
		return j.isAccessor(in)
	case j.Model(fn).Wraps != 0 && fn.Pkg().Path() == "log/slog" && fn.Signature().Recv() == nil && fn.Name() != "With":
		return true
	case j.graph != nil && j.onlyCallee(in) != nil && j.isStill(j.onlyCallee(in).Func, 0):
		return true
	case in.Call.Recv != nil || !slices.Contains(program.Pure, fn.Pkg().Path()) && !slices.Contains(stillPackages, fn.Pkg().Path()):
		return false
	}
	for i, op := range in.Call.Operands {
		if _, isFunc := ownership.Core(op.Type).(*types.Signature); isFunc {
			lit := j.literalOf(in.Args[i])
			if lit == nil || j.summaryOf(lit).noisy {
				return false
			}
		} else if ownership.IsInterface(op.Type) || ownership.IsInterface(program.ElemType(op.Type)) {
			return false
		}
	}
	return true
}

// isStill reports whether f, which counts nothing, neither synchronises nor leaves its
// package. It gives up beyond a few calls deep.
func (j *judgement) isStill(f *flow.Func, depth int) bool {
	const maxDepth = 3
	return f != nil && depth <= maxDepth && !slices.ContainsFunc(f.Instrs, func(in *flow.Instr) bool {
		if in.Op != flow.Invoke {
			return in.Op == flow.Noise || in.Op == flow.Iterate
		}
		fn := in.Call.Func
		return fn == nil || in.Call.Recv != nil || in.Call.Task != nil || fn.Pkg() != f.Decl.Pkg || !j.isStill(j.Body(fn), depth+1)
	})
}

// isAccessor reports whether a call of a library only gives a view or lends a part.
func (j *judgement) isAccessor(in *flow.Instr) bool {
	r := j.ContractOf(in.Call.Func).Result(0)
	return (r.Mode == ownership.View || r.Mode == ownership.Borrowed) && r.From == 0 && !takesCode(in.Call.Sig) && !j.Advances(in.Call.Func)
}

func takesCode(sig *types.Signature) bool {
	return slices.ContainsFunc(slices.Collect(sig.Params().Variables()), func(v *types.Var) bool {
		_, isFunc := ownership.Core(v.Type()).(*types.Signature)
		return isFunc || ownership.IsInterface(v.Type())
	})
}

// noisyDefer returns a deferred call that is noise, or nil.
func (j *judgement) noisyDefer() *flow.Instr {
	if j.deferred == nil {
		j.deferred = []*flow.Instr{nil}
		for _, in := range j.Instrs {
			_, isBuiltin := in.Syntax.(*ast.CallExpr)
			if in.Op == flow.Invoke && in.Call.Mode == flow.Deferred && j.callNoise(in) != quiet ||
				in.Op == flow.Noise && isBuiltin && j.isDeferred(in.Syntax) {
				j.deferred[0] = in
			}
		}
	}
	return j.deferred[0]
}

func (j *judgement) isDeferred(call ast.Node) bool {
	if j.analysis == nil {
		return true
	}
	_, ok := j.analysis.Parent(call).(*ast.DeferStmt)
	return ok
}

func (j *judgement) deferredNoise() noise {
	if j.noisyDefer() != nil {
		return loud
	}
	return quiet
}

package views

import (
	"go/ast"
	"go/types"
	"maps"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A Dealloc runs on whichever goroutine makes the last release. If that holds a mutex
// which the Dealloc takes, it waits for ever. A mutex is known here by its variable or field.

// mutexOf returns the mutex that a call locks or unlocks, or nil.
func mutexOf(info *types.Info, in *flow.Instr) (mutex *types.Var, locks bool) {
	if in.Op != flow.Invoke || in.Call.Func == nil || in.Call.Func.Pkg() == nil || in.Call.Func.Pkg().Path() != "sync" ||
		!slices.Contains([]string{"Lock", "RLock", "Unlock", "RUnlock"}, in.Call.Func.Name()) || callExpr(in) == nil {
		return nil, false
	}
	method, _ := ast.Unparen(callExpr(in).Fun).(*ast.SelectorExpr)
	if s := info.Selections[method]; s != nil && len(s.Index()) > 1 {
		mutex = ownership.Core(program.Deref(s.Recv())).(*types.Struct).Field(s.Index()[0])
	} else if x, ok := ast.Unparen(in.Call.Operands[0].Expr).(*ast.SelectorExpr); ok {
		mutex, _ = info.Uses[x.Sel].(*types.Var)
	} else if x, ok := ast.Unparen(in.Call.Operands[0].Expr).(*ast.Ident); ok {
		mutex, _ = info.Uses[x].(*types.Var)
	}
	if mutex != nil {
		mutex = mutex.Origin()
	}
	return mutex, in.Call.Func.Name() == "Lock" || in.Call.Func.Name() == "RLock"
}

// locksOf returns the mutexes that releasing a t may take, and the Dealloc that takes each.
func (j *judgement) locksOf(t types.Type, seen map[types.Type]bool) map[*types.Var]*types.Func {
	locks := map[*types.Var]*types.Func{}
	for part := range program.ByValue(t) {
		args := flow.ReceiverArgs(part)
		if !ownership.IsHandle(part) || seen[part] {
			continue
		}
		seen[part] = true
		for _, arg := range args {
			maps.Copy(locks, j.locksOf(arg, seen))
		}
		if ownership.RuntimeType(part) == "Ref" {
			maps.Copy(locks, j.deallocLocks(args[0]))
		}
	}
	return locks
}

// deallocLocks returns the mutexes that the Dealloc of a payload takes, its own aside.
func (j *judgement) deallocLocks(t types.Type) map[*types.Var]*types.Func {
	named, ok := types.Unalias(t).(*types.Named)
	if !ok {
		return nil
	}
	locks, ok := j.deallocs[named.Obj()]
	if ok {
		return locks
	}
	locks = map[*types.Var]*types.Func{}
	j.deallocs[named.Obj()] = locks
	obj, _, _ := types.LookupFieldOrMethod(named.Origin(), true, nil, "Dealloc")
	dealloc, _ := obj.(*types.Func)
	seen := map[*types.Func]bool{}
	var visit func(*types.Func)
	visit = func(fn *types.Func) {
		if fn == nil || seen[fn] || !j.IsOurs(fn.Pkg()) || j.Body(fn) == nil {
			return
		}
		seen[fn] = true
		f := j.Body(fn)
		for _, in := range f.Instrs {
			if mutex, takes := mutexOf(f.Decl.Info, in); mutex != nil && takes && !isFieldOf(mutex, named) {
				locks[mutex] = dealloc
			} else if in.Op == flow.Invoke && in.Call.Task == nil && in.Call.Recv == nil {
				visit(in.Call.Func)
			}
		}
	}
	visit(dealloc)
	return locks
}

func isFieldOf(v *types.Var, t *types.Named) bool {
	s, ok := t.Origin().Underlying().(*types.Struct)
	return ok && slices.Contains(slices.Collect(s.Fields()), v) && !ownership.IsPointer(v.Type())
}

// locksAt returns the mutexes that the Dealloc methods which an instruction may run take.
func (j *judgement) locksAt(in *flow.Instr) map[*types.Var]*types.Func {
	if j.timeline.changes[in.ID].noise != loud || j.dropsNil(in) {
		return nil
	}
	var t types.Type
	switch e, _ := in.Syntax.(ast.Expr); {
	case in.Op == flow.Invoke && in.Call.Task == nil && in.Call.Mode == flow.Now:
		if callee := j.calleeSummary(in); callee != nil {
			return callee.locks
		}
		if ownership.InRuntime(in.Call.Func) && slices.Contains([]string{"Clear", "Delete", "Put", "Set", "Store", "Truncate", "TryPut"}, in.Call.Func.Name()) {
			t = program.Deref(in.Call.Operands[0].Type)
			if args := flow.ReceiverArgs(t); len(args) > 0 {
				t = args[len(args)-1]
			}
		}
	case (in.Op == flow.Drop || in.Op == flow.Own) && in.Holder.Var != nil && in.Holder.Kind != flow.Result:
		t = in.Holder.Var.Type()
	case in.Op == flow.Drop && in.Holder.Kind == flow.Local && in.Holder.Expr != nil:
		t = j.Decl.Info.TypeOf(in.Holder.Expr)
	case in.Op == flow.Noise && e != nil:
		if t = j.Decl.Info.TypeOf(e); j.callOf(e).Builtin == "delete" || j.callOf(e).Builtin == "clear" {
			t = program.ElemType(j.Decl.Info.TypeOf(j.callOf(e).Expr.Args[0]))
		} else if !j.Decl.Info.Types[e].Assignable() {
			t = nil
		}
	}
	return j.locksOf(t, map[types.Type]bool{})
}

// checkLocks reports a release that may be the last, under a mutex that its Dealloc takes.
func (j *judgement) checkLocks() {
	if j.analysis == nil {
		return
	}
	takes := map[*flow.Instr]map[*types.Var]*types.Func{}
	for _, in := range j.Instrs {
		takes[in] = j.locksAt(in)
		maps.Copy(j.summary.locks, takes[in])
	}
	for _, lock := range j.Instrs {
		mutex, locks := mutexOf(j.Decl.Info, lock)
		if !locks || j.summary.locks[mutex] == nil || lock.Call.Mode != flow.Now {
			continue
		}
		seen := map[*flow.Instr]bool{}
		for stack := slices.Clone(lock.Next()); len(stack) > 0; {
			in := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			if other, locks := mutexOf(j.Decl.Info, in); seen[in] || in.Op == flow.Defers || other == mutex && !locks && in.Call.Mode == flow.Now {
				continue
			}
			seen[in], stack = true, append(stack, in.Next()...)
			if dealloc := takes[in][mutex]; dealloc != nil {
				j.warn(&j.warnings, j.posOf(in), "a release here may be the last, and %s locks %s, which is held since %s: "+
					"keep the handle in a variable until after Unlock, or test with Weak.Alive", ownership.FuncName(dealloc), mutex.Name(), j.line(lock.Pos))
			}
		}
	}
}

// dropsNil reports whether in ends an if statement that only a nil variable gets to the end of.
func (j *judgement) dropsNil(in *flow.Instr) bool {
	s, ok := in.Syntax.(*ast.IfStmt)
	if !ok || in.Op != flow.Drop || s.Else != nil || len(s.Body.List) == 0 {
		return false
	}
	not, _ := ast.Unparen(s.Cond).(*ast.UnaryExpr)
	if _, returns := s.Body.List[len(s.Body.List)-1].(*ast.ReturnStmt); !returns || not == nil {
		return j.failedLookup(s, in.Holder) && returns
	}
	test := j.callOf(not.X)
	return test.Method != nil && test.Method.Sel.Name == "IsNil" && j.analysis.VarOf(test.Method.X) != nil && j.analysis.VarOf(test.Method.X).Obj == in.Holder.Var
}

// failedLookup reports whether s is "if v, ok := ...; ok", and h is v.
func (j *judgement) failedLookup(s *ast.IfStmt, h *flow.Holder) bool {
	init, _ := s.Init.(*ast.AssignStmt)
	return init != nil && len(init.Lhs) == 2 && len(init.Rhs) == 1 && j.analysis.VarOf(s.Cond) != nil &&
		j.analysis.VarOf(s.Cond) == j.analysis.VarOf(init.Lhs[1]) && j.analysis.VarOf(init.Lhs[0]) != nil && j.analysis.VarOf(init.Lhs[0]).Obj == h.Var
}

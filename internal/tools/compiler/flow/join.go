package flow

import "github.com/arc-for-go/arc/internal/tools/ownership"

// Next returns the instructions that may run after in.
func (in *Instr) Next() (next []*Instr) {
	instrs := in.Block.Instrs
	if i := in.ID - instrs[0].ID + 1; i < len(instrs) {
		return instrs[i : i+1]
	}
	for _, succ := range in.Block.Succs {
		next = append(next, succ.Instrs[0])
	}
	return next
}

// Joins reports whether the goroutine that task starts is waited for before f
// does anything else that may take it out of the function.
func (f *Func) Joins(task *Instr) bool {
	group := task.Call.Group
	if group == nil {
		return false
	}
	waits := func(in *Instr) bool { return in.Op == Invoke && in.Call.Group == group && in.Call.Task == nil }
	for _, in := range f.Blocks[0].Instrs {
		if waits(in) && in.Call.Mode == Deferred && in.ID < task.ID {
			return true
		}
	}
	seen := map[*Instr]bool{task: true}
	for stack := []*Instr{task}; len(stack) > 0; {
		in := stack[len(stack)-1]
		next := in.Next()
		if stack = stack[:len(stack)-1]; len(next) == 0 {
			return false
		}
		for _, in := range next {
			switch {
			case seen[in] || waits(in) && in.Call.Mode == Now:
			case in.Op == Invoke && in.Call.Task == nil && !cannotPanic(in.Call):
				return false
			default:
				seen[in], stack = true, append(stack, in)
			}
		}
	}
	return true
}

// cannotPanic reports whether a call panics only if the program is wrong.
func cannotPanic(c *Call) bool {
	return c.Func != nil && c.Func.Pkg() != nil && (c.Func.Pkg().Path() == "sync" || c.Func.Pkg().Path() == ownership.RuntimePath)
}

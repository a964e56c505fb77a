package ledger

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// isReference reports whether a value of type t is one reference. A type parameter may be.
func (l *Ledger) isReference(t types.Type) bool {
	if p, ok := types.Unalias(t).(*types.TypeParam); ok {
		return ownership.Terms(p) == nil || program.IsHandleParam(p) || l.isReference(ownership.Terms(p)[0])
	}
	return t != nil && (ownership.IsHandle(t) || l.prog.Generous.IsForeign(t))
}

// structOf returns the struct that a value of type t is, unless it is a reference.
func (l *Ledger) structOf(t types.Type) *types.Struct {
	if t == nil || l.isReference(t) || ownership.RuntimeType(t) != "" {
		return nil
	}
	s, _ := ownership.Core(t).(*types.Struct)
	return s
}

// isTracked reports whether a value of type t can lead to a reference.
func (l *Ledger) isTracked(t types.Type) bool {
	is, ok := l.tracked[t]
	if !ok && t != nil {
		is = l.leadsToReference(t, map[types.Type]bool{})
		l.tracked[t] = is
	}
	return is
}

func (l *Ledger) leadsToReference(t types.Type, seen map[types.Type]bool) bool {
	if l.isReference(t) {
		return true
	}
	if named, ok := types.Unalias(t).(*types.Named); ok {
		if seen[named] || ownership.RuntimeType(t) != "" || named.TypeArgs() == nil && l.prog.Prog.IsStandard(named.Obj().Pkg()) {
			return false
		}
		seen[named] = true
	}
	switch u := ownership.Core(t).(type) {
	case *types.Tuple:
		return slices.ContainsFunc(slices.Collect(u.Variables()), func(v *types.Var) bool { return l.isTracked(v.Type()) })
	case *types.Struct:
		for f := range u.Fields() {
			if l.leadsToReference(f.Type(), seen) {
				return true
			}
		}
	case *types.Signature:
		sig, _ := ownership.Callable(t)
		return l.prog.Generous.Counted(sig.Params()) || l.prog.Generous.Counted(sig.Results())
	case *types.Map:
		return l.leadsToReference(u.Key(), seen) || l.leadsToReference(u.Elem(), seen)
	case *types.Chan: // what goes through it is handed over
	case interface{ Elem() types.Type }:
		return l.leadsToReference(u.Elem(), seen)
	}
	return false
}

// A field is one of a struct that can lead to a reference.
type field struct {
	*types.Var
	owns bool
}

// fieldsOf returns those of the struct type t.
func (l *Ledger) fieldsOf(t types.Type) (list []field) {
	s := l.structOf(t)
	for i := 0; s != nil && i < s.NumFields(); i++ {
		if l.isTracked(s.Field(i).Type()) {
			list = append(list, l.fieldAt(t, i))
		}
	}
	return list
}

func (l *Ledger) fieldAt(t types.Type, i int) field {
	return field{ownership.Core(t).(*types.Struct).Field(i), !l.prog.Generous.Lends(t, i)}
}

// holdsCounted reports whether a value of type t has references of its own.
func (l *Ledger) holdsCounted(t types.Type) bool {
	return l.isReference(t) || l.structOf(t) != nil && l.prog.Generous.Counted(t)
}

func (l *Ledger) mentionsTracked(info *types.Info, n ast.Node) bool {
	return program.Contains(n, func(e ast.Expr) bool { return l.isTracked(info.TypeOf(e)) })
}

func isError(t types.Type) bool { return types.Identical(t, types.Universe.Lookup("error").Type()) }

func isBasic(t types.Type, info types.BasicInfo) bool {
	b, ok := ownership.Core(t).(*types.Basic)
	return ok && b.Info()&info != 0
}

package check

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// IsSealed reports whether the collector's memory for a t has a shadow: see arcrt.Seal.
// It does if it could reach itself, and the compiler sees every store of a reference in it.
func (a *Analysis) IsSealed(t types.Type) bool {
	named, ok := types.Unalias(t).(*types.Named)
	if !ok || !a.Counting.Counted(t) {
		return false
	}
	m, obj := a.checker.memoryOf(a.Unit, a.IsInTest(named.Obj().Pos())), named.Obj()
	sealed, ok := m.sealed[obj]
	if !ok {
		_, isStruct := named.Underlying().(*types.Struct)
		sealed = isStruct && m.whole && obj.Pkg() == a.Types && !m.shown[obj] && mayHold(m.held, named) &&
			reaches(named.Origin(), true) && !slices.ContainsFunc(m.decls, func(d *program.Declaration) bool { return m.hidesStores(d, obj) })
		m.sealed[obj] = sealed
	}
	return sealed
}

// reaches reports whether a value of the struct type t may lead to another, or into one.
// Unless anyway is set, it must do so by pointers to structs.
func reaches(t *types.Named, anyway bool) bool {
	isPart := func(elem types.Type) bool {
		_, isStruct := elem.Underlying().(*types.Struct)
		return (anyway || isStruct) && slices.ContainsFunc(slices.Collect(program.ByValue(t)), func(part types.Type) bool {
			x, _ := types.Unalias(part).(*types.Named)
			y, _ := types.Unalias(elem).(*types.Named)
			if x != nil && y != nil {
				return x.Obj() == y.Obj() && (anyway || x.Obj().Pkg() == t.Obj().Pkg())
			}
			return types.Identical(part, elem)
		})
	}
	seen := map[types.Type]bool{}
	var leads func(types.Type) bool
	leads = func(part types.Type) bool {
		if named, ok := types.Unalias(part).(*types.Named); ok {
			if seen[named.Origin()] || ownership.RuntimeType(named) != "" || named.String() == "time.Time" {
				return false
			}
			seen[named.Origin()] = true
		}
		switch u := part.Underlying().(type) {
		case *types.Signature, *types.Interface:
			return anyway
		case *types.Struct:
			return slices.ContainsFunc(slices.Collect(u.Fields()), func(f *types.Var) bool { return leads(f.Type()) })
		case *types.Map:
			return leads(u.Key()) || leads(u.Elem())
		case *types.Pointer:
			return isPart(u.Elem()) || leads(u.Elem())
		case *types.Slice:
			return anyway && hasArrayOf(t, u.Elem()) || leads(u.Elem())
		case interface{ Elem() types.Type }:
			return leads(u.Elem())
		}
		return false
	}
	return leads(t.Underlying())
}

func hasArrayOf(t, elem types.Type) bool {
	return slices.ContainsFunc(slices.Collect(program.ByValue(t)), func(part types.Type) bool {
		array, ok := part.Underlying().(*types.Array)
		return ok && types.Identical(array.Elem(), elem)
	})
}

// hidesStores reports whether d may let a reference be stored in a value of the named
// type other than by an assignment, in ARC source, through a pointer to the whole.
func (m *memory) hidesStores(d *program.Declaration, obj *types.TypeName) bool {
	is := func(t types.Type) bool {
		named, ok := types.Unalias(program.Deref(t)).(*types.Named)
		return ok && named.Obj() == obj
	}
	isPart := func(e ast.Expr) bool {
		p := PointerTo(d.Info, e)
		return p != nil && is(d.Info.TypeOf(p)) && m.Generous.Counted(d.Info.TypeOf(e))
	}
	reflects := slices.ContainsFunc(d.Syntax.Imports, func(spec *ast.ImportSpec) bool {
		return strings.Contains(spec.Path.Value, "encoding/") || strings.Contains(spec.Path.Value, "reflect") || strings.Contains(spec.Path.Value, "unsafe")
	})
	return program.Contains(d.Decl, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.AssignStmt:
			return !d.ARC && slices.ContainsFunc(n.Lhs, isPart)
		case *ast.UnaryExpr:
			return n.Op == token.AND && isPart(n.X)
		case *ast.SliceExpr:
			return isPart(n.X)
		case *ast.SelectorExpr:
			s := d.Info.Selections[n]
			if s == nil || s.Kind() != types.MethodVal {
				return false
			}
			t, _ := ownership.Receiver(s)
			byAddress := ownership.WantsPointer(s.Obj().(*types.Func)) && !ownership.IsPointer(t) && m.Generous.Counted(t)
			return isPart(n.X) && (byAddress || !d.ARC && n.Sel.Name == "Release") || byAddress && len(s.Index()) > 1 && is(s.Recv())
		case *ast.CallExpr:
			call, isCall := ownership.ParseCall(d.Info, n)
			decodes := reflects && call.Func != nil && (strings.HasPrefix(call.Func.Name(), "Unmarshal") || strings.HasPrefix(call.Func.Name(), "Decode") || call.Is("reflect.ValueOf"))
			return (!isCall || decodes) && slices.ContainsFunc(n.Args, func(arg ast.Expr) bool {
				return ownership.IsPointer(d.Info.TypeOf(arg)) && is(d.Info.TypeOf(arg)) && (isCall || !ownership.IsInterface(d.Info.TypeOf(n)))
			})
		case *ast.Ident:
			instance, ok := d.Info.Instances[n]
			return ok && slices.ContainsFunc(slices.Collect(instance.TypeArgs.Types()), func(t types.Type) bool {
				return is(t) && !ownership.IsPointer(t) && !m.Prog.IsStandard(d.Info.Uses[n].Pkg()) && d.Info.Uses[n].Pkg().Path() != ownership.RuntimePath
			})
		}
		return false
	})
}

// PointerTo returns the pointer that the place e is reached through last, or nil.
func PointerTo(info *types.Info, e ast.Expr) ast.Expr {
	var x ast.Expr
	switch e := ast.Unparen(e).(type) {
	case *ast.StarExpr:
		return e.X
	case *ast.SelectorExpr:
		if s := info.Selections[e]; s == nil || s.Kind() != types.FieldVal {
			return nil
		}
		x = e.X
	case *ast.IndexExpr:
		if _, ok := ownership.Core(program.Deref(info.TypeOf(e.X))).(*types.Array); !ok {
			return nil
		}
		x = e.X
	default:
		return nil
	}
	if ownership.IsPointer(info.TypeOf(x)) {
		return x
	}
	return PointerTo(info, x)
}

// MayBeInSeal reports whether the place e may be in sealed memory.
func (a *Analysis) MayBeInSeal(e ast.Expr) bool {
	for e != nil {
		if p := PointerTo(a.Info, e); p != nil && a.IsSealed(program.Deref(a.Info.TypeOf(p))) {
			return true
		}
		// A field may be reached through an embedded pointer.
		sel, _ := ast.Unparen(e).(*ast.SelectorExpr)
		s := a.Info.Selections[sel]
		if s == nil {
			return false
		}
		t := s.Recv()
		for _, i := range s.Index()[:len(s.Index())-1] {
			if t = ownership.Core(program.Deref(t)).(*types.Struct).Field(i).Type(); ownership.IsPointer(t) && a.IsSealed(program.Deref(t)) {
				return true
			}
		}
		e = sel.X
	}
	return false
}

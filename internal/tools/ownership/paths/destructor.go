package paths

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/paths/alias"
)

// isDestructor reports whether fn is the method that ends its receiver.
func (a *analysis) isDestructor(fn *types.Func) bool {
	recv := fn.Signature().Recv()
	if recv == nil {
		return false
	}
	if c := a.kinds.of(recv.Type()); c != nil {
		return named(c.Release, fn.Name()) != nil
	}
	return isDestructorName(fn.Name())
}

func isDestructorName(name string) bool {
	return slices.Contains([]string{"dealloc", "close", "destroy", "dispose", "free", "release"}, strings.ToLower(name))
}

// missedFields reports the owning fields that a type's destructors leave alone.
func (a *analysis) missedFields() (faults []Fault) {
	methods := make(map[*types.Struct][]*ast.FuncDecl)
	var order []*types.Struct
	for _, decl := range a.order {
		if recv := a.funcOf(decl).Signature().Recv(); recv != nil && structOf(recv.Type()) != nil {
			st := structOf(types.Unalias(pointee(recv.Type())).(*types.Named).Origin())
			if methods[st] == nil {
				order = append(order, st)
			}
			methods[st] = append(methods[st], decl)
		}
	}
	for _, st := range order {
		faults = append(faults, a.missedFieldsOf(st, methods[st])...)
	}
	return faults
}

func (a *analysis) funcOf(decl *ast.FuncDecl) *types.Func {
	return a.Info.Defs[decl.Name].(*types.Func)
}

func (a *analysis) missedFieldsOf(st *types.Struct, methods []*ast.FuncDecl) (faults []Fault) {
	var destructor *ast.Ident
	filled, released := make(map[string]bool), make(map[string]bool)
	for _, decl := range methods {
		f, ends := a.findings[decl], a.isDestructor(a.funcOf(decl))
		if ends && (f == nil || f.skipped || f.summary.Use(0) == ownership.Keeps) {
			return nil
		}
		if ends && destructor == nil {
			destructor = decl.Name
		}
		for i := 0; f != nil && i < len(f.summary.Changes); i++ {
			if c := f.summary.Changes[i]; c.Operand == 0 {
				filled[c.Field] = filled[c.Field] || c.Fills
				released[c.Field] = released[c.Field] || c.Releases && ends
			}
		}
	}
	if destructor == nil || released[ownership.AnyField] {
		return nil
	}
	for _, decl := range methods {
		for _, field := range flatFields(st) {
			if at, ok := a.retainedFields(decl)[field]; ok && !released[field.Name()] {
				faults = append(faults, Fault{Kind: FieldMissed, Field: field, At: Event{Use, destructor}, Before: at})
			}
		}
	}
	// An embedded struct that a constructor gives must have its own release called.
	for f := range st.Fields() {
		if u := a.known.fields[f.Origin()]; a.checking && isEmbeddedStruct(f) && u != nil && u.filled.Node != nil && !a.callsRelease(methods, f, released) {
			faults = append(faults, Fault{Kind: FieldMissed, Field: f, At: Event{Use, destructor}, Before: u.filled})
		}
	}
	if faults != nil {
		return faults
	}
	for _, field := range flatFields(st) {
		u := a.known.fields[field]
		inner := structOf(field.Type())
		switch {
		case u == nil || u.filled.Node == nil || u.scratch || released[field.Name()] || a.kinds.optional(field.Type()):
		case alias.IsData(element(field.Type())) && !a.kinds.counted(field.Type()):
			// What happens to each slice of plain bytes in it is not followed.
		case !filled[field.Name()] && !a.answersFor(st, field, released):
			// Other types that embed the same struct may be the ones to fill it.
		case destructor.Name == "Dealloc" && a.kinds.runtime.Counted(field.Type()):
			// The runtime releases it.
		case field.Embedded() && inner != nil && slices.ContainsFunc(flatFields(inner), func(f *types.Var) bool { return released[f.Name()] }):
		default:
			faults = append(faults, Fault{Kind: FieldMissed, Field: field, At: Event{Use, destructor}, Before: u.filled})
		}
	}
	return faults
}

// callsRelease reports whether one of some methods releases the embedded struct in
// field, or any field of that.
func (a *analysis) callsRelease(methods []*ast.FuncDecl, field *types.Var, released map[string]bool) bool {
	for _, decl := range methods {
		for n := range ast.Preorder(decl) {
			if s, ok := n.(ast.Stmt); ok {
				if _, subject, _ := a.counts(s); subject != nil && strings.HasSuffix(types.ExprString(subject), "."+field.Name()) {
					return true
				}
			}
		}
	}
	return slices.ContainsFunc(flatFields(structOf(field.Type())), func(f *types.Var) bool { return released[f.Name()] })
}

// answersFor reports whether field is st's own, or is in an embedded struct that
// has a destructor, which st's neither calls nor replaces by releasing its fields.
func (a *analysis) answersFor(st *types.Struct, field *types.Var, released map[string]bool) bool {
	for f := range st.Fields() {
		if f == field {
			return true
		}
		if u := a.known.fields[field]; a.checking && isEmbeddedStruct(f) && u.constructs == structOf(f.Type()) && a.kinds.of(f.Type()) == nil {
			return true // every struct that embeds one has it filled
		}
		if isEmbeddedStruct(f) && a.kinds.of(f.Type()) != nil {
			if inner := flatFields(structOf(f.Type())); slices.Contains(inner, field) {
				return !slices.ContainsFunc(inner, func(f *types.Var) bool { return released[f.Name()] })
			}
		}
	}
	return false
}

// retainedFields returns the fields of its receiver that a method retains, if it is
// the one that retains the receiver. The destructor must then release them.
func (a *analysis) retainedFields(decl *ast.FuncDecl) map[*types.Var]Event {
	if c := a.kinds.of(a.funcOf(decl).Signature().Recv().Type()); !a.checking || c == nil || named(c.Retain, decl.Name.Name) == nil || a.findings[decl] == nil {
		return nil
	}
	return a.findings[decl].retained
}

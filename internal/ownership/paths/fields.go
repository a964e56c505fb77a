package paths

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/ownership"
)

// A role says what a field does with the references stored in it.
type role uint8

const (
	mayOwn role = iota
	owns
	lends // nothing ever releases through it
)

// evidence is what the functions of a package show of its fields.
type evidence struct {
	fields map[*types.Var]*fieldUse
	// initializers holds the functions that are called on a new object.
	initializers map[*types.Func]bool
}

type fieldUse struct {
	// released is set if its value is released, and guarded if that is only ever
	// after a test of a bool beside it.
	released, guarded bool
	// passed is set if its value goes where it might be released.
	passed bool
	// filled is a store of a reference that nothing else releases, if there is one.
	filled Event
}

func newEvidence() *evidence {
	return &evidence{make(map[*types.Var]*fieldUse), make(map[*types.Func]bool)}
}

func (e *evidence) of(field *types.Var) *fieldUse {
	u := e.fields[field]
	if u == nil {
		u = new(fieldUse)
		e.fields[field] = u
	}
	return u
}

func (e *evidence) release(field *types.Var, guarded bool) {
	u := e.of(field)
	u.released, u.guarded = true, guarded && (u.guarded || !u.released)
}

func (e *evidence) pass(field *types.Var) {
	if field != nil {
		e.of(field).passed = true
	}
}

func (e *evidence) fill(field *types.Var, at Event) {
	if u := e.of(field); u.filled.Node == nil || at.Pos() < u.filled.Pos() {
		u.filled = at
	}
}

func (e *evidence) initialize(fn *types.Func) {
	if fn != nil {
		e.initializers[fn] = true
	}
}

// role returns the role of a field, by the evidence of an earlier round.
func (a *analysis) role(field *types.Var) role {
	if field.Pkg() != a.pkg {
		if a.Owning != nil && a.Owning(field) {
			return owns
		}
		return mayOwn
	}
	u := a.known.fields[field]
	switch {
	case a.round == 0 || a.structs[field] == nil || u != nil && u.guarded:
		return mayOwn
	case u != nil && (u.released || u.filled.Node != nil):
		return owns
	case u != nil && u.passed, field.Exported(), field.Embedded(), !a.kinds.counted(field.Type()), a.kinds.ofRuntime(field.Type()):
		return mayOwn
	}
	return lends
}

// siblings reports whether two fields are of the same struct of this package.
func (a *analysis) siblings(f, g *types.Var) bool {
	return a.structs[f] != nil && a.structs[f] == a.structs[g]
}

// isDestructor reports whether fn is the method that ends its receiver.
func (a *analysis) isDestructor(fn *types.Func) bool {
	recv := fn.Signature().Recv()
	if recv == nil {
		return false
	}
	if c := a.kinds.of(recv.Type()); c != nil {
		return named(c.Release, fn.Name()) != nil
	}
	return slices.Contains([]string{"dealloc", "close", "destroy", "dispose", "free", "release"}, strings.ToLower(fn.Name()))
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
	for _, field := range flatFields(st) {
		u := a.known.fields[field]
		inner := structOf(field.Type())
		switch {
		case u == nil || u.filled.Node == nil || released[field.Name()]:
		case !filled[field.Name()] && !a.answersFor(st, field):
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

// answersFor reports whether field is st's own, or is in an embedded struct that
// has a destructor for st's to call.
func (a *analysis) answersFor(st *types.Struct, field *types.Var) bool {
	for f := range st.Fields() {
		if f == field || isEmbeddedStruct(f) && a.kinds.of(f.Type()) != nil && slices.Contains(flatFields(structOf(f.Type())), field) {
			return true
		}
	}
	return false
}

// flatFields returns the fields of st and of the structs that it embeds.
func flatFields(st *types.Struct) (fields []*types.Var) {
	for f := range st.Fields() {
		if isEmbeddedStruct(f) {
			fields = append(fields, flatFields(structOf(f.Type()))...)
		} else {
			fields = append(fields, f.Origin())
		}
	}
	return fields
}

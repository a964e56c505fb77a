package program

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// DeclarationOf returns the declaration of fn, or nil if it cannot be found.
func (c *Program) DeclarationOf(fn *types.Func) *Declaration {
	if u := c.UnitOf(fn.Pkg()); u != nil {
		return u.funcs[ownership.FuncName(fn.Origin())]
	}
	return nil
}

// UnitOf returns the index of the source of pkg, or nil if there is none.
func (c *Program) UnitOf(pkg *types.Package) *Unit {
	if src := c.Prog.Source(pkg); src != nil {
		return c.UnitFor(src)
	}
	return nil
}

// Contract returns the contract of a call.
func (c *Program) Contract(call ownership.Call) ownership.Contract {
	switch {
	case call.Func != nil && c.IsManual(call.Expr):
		return lending(c.ContractOf(call.Func), call.Sig)
	case call.Func != nil:
		return c.ContractOf(call.Func)
	case call.Sig != nil && call.Builtin == "":
		return c.valueCall(call)
	}
	return ownership.Contract{}
}

// anyParam takes every type parameter to be counted.
func anyParam(*types.TypeParam) bool { return true }

// ContractOf returns the contract of a function.
func (c *Program) ContractOf(fn *types.Func) ownership.Contract {
	fn = fn.Origin()
	if ownership.InRuntime(fn) {
		return ownership.RuntimeContract(fn)
	}
	if isAmong(fn, choosers) {
		return ownership.Contract{Results: []ownership.Result{{Mode: ownership.Borrowed, From: ownership.NoOperand}}}
	}
	if t := c.TermsOf(fn); t != nil {
		return t.Contract
	}
	ts := c.Generous
	operands := types.NewTuple(ownership.Operands(fn.Signature())...)
	if !c.Prog.IsStandard(fn.Pkg()) && (ts.Counted(operands) || ts.Counted(fn.Signature().Results())) {
		if d := c.DeclarationOf(fn); d != nil {
			contract, _, _ := ownership.OwnDirectives(d.Obj.(*types.Func), d.Doc)
			return contract
		}
	}
	return ownership.SignatureContract(fn.Signature())
}

// IsARC reports whether fn is declared in ARC source.
func (c *Program) IsARC(fn *types.Func) bool {
	if !c.Prog.MayHaveARC(fn.Pkg()) {
		return false
	}
	d := c.DeclarationOf(fn)
	return d != nil && d.ARC
}

// Implementations implements [escape.Env].
func (c *Program) Implementations(method *types.Func, caller *escape.Source) (list []*types.Func) {
	u := c.FileOf[caller.File].Unit
	if u.methods == nil {
		u.methods = map[string][]*types.Func{}
		for _, d := range u.Decls {
			// Tests may or may not have been loaded.
			if fn, ok := d.Obj.(*types.Func); ok && d.ARC && fn.Signature().Recv() != nil && !strings.HasSuffix(d.Path, "_test.go") {
				u.methods[fn.Name()] = append(u.methods[fn.Name()], fn)
			}
		}
	}
	iface, _ := method.Signature().Recv().Type().Underlying().(*types.Interface)
	for _, fn := range u.methods[method.Name()] {
		if t := Deref(fn.Signature().Recv().Type()); iface != nil && fn.Signature().RecvTypeParams() == nil && types.Implements(types.NewPointer(t), iface) {
			list = append(list, fn)
		}
	}
	return list
}

// opaque lists packages whose code is not worth reading: the answer would be
// that nothing is known.
var opaque = []string{"fmt", "log", "os", "reflect", "runtime", "syscall", "testing"}

// Source implements [escape.Env].
func (c *Program) Source(fn *types.Func, caller *escape.Source) *escape.Source {
	if fn.Pkg() == nil || slices.Contains(opaque, fn.Pkg().Path()) || strings.HasPrefix(fn.Pkg().Path(), "internal/") {
		return nil
	}
	if d := c.BodyOf(fn, c.FileOf[caller.File]); d != nil {
		return &d.Source
	}
	return nil
}

// BodyOf returns the declaration of fn if it has a body, and is the one that
// runs wherever the caller is built. A twin must be right on every platform.
func (c *Program) BodyOf(fn *types.Func, caller *File) *Declaration {
	d := c.DeclarationOf(fn)
	if d == nil || d.platform != "" && d.platform != caller.platform {
		return nil
	}
	if decl, ok := d.Decl.(*ast.FuncDecl); !ok || decl.Body == nil {
		return nil
	}
	return d
}

// Unusual says how the contract of fn departs from what its signature implies,
// or returns "".
func (c *Program) Unusual(fn *types.Func) string {
	contract := c.ContractOf(fn)
	switch {
	case len(contract.Consumes) > 0:
		return "takes over an argument"
	case slices.ContainsFunc(contract.Results, func(r ownership.Result) bool { return r.Mode == ownership.Borrowed || r.Mode == ownership.Alias }):
		return "lends its result"
	}
	return ""
}

// IsInterfaceMethod reports whether fn is a method of an interface or a type parameter.
func IsInterfaceMethod(fn *types.Func) bool {
	recv := fn.Signature().Recv()
	return recv != nil && types.IsInterface(recv.Type())
}

// ownDeclaration returns the declaration of fn, which may be nil, unless it is in a dependency
// that has no ARC source. That is not read for directives.
func (c *Program) ownDeclaration(fn *types.Func) *Declaration {
	if fn == nil || fn.Pkg() == nil || !c.Prog.MayHaveARC(fn.Pkg()) && c.Prog.IsDependency(fn.Pkg()) {
		return nil
	}
	return c.DeclarationOf(fn)
}

// IsLending reports whether fn is marked //arc:borrowed.
func (c *Program) IsLending(fn *types.Func) bool {
	d := c.ownDeclaration(fn)
	if d == nil {
		return false
	}
	contract, _, _ := ownership.OwnDirectives(d.Obj.(*types.Func), d.Doc)
	return contract.Result(0).Mode == ownership.Borrowed
}

package compiler

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// env answers questions about callees, reading their source when it must.
type env struct{ *Compiler }

// declarationOf returns the declaration of fn, or nil if it cannot be found.
func (c *Compiler) declarationOf(fn *types.Func) *declaration {
	if u := c.unitOf(fn.Pkg()); u != nil {
		return u.funcs[ownership.FuncName(fn.Origin())]
	}
	return nil
}

func (c *Compiler) unitOf(pkg *types.Package) *unit {
	if src := c.prog.Source(pkg); src != nil {
		return c.unit(src)
	}
	return nil
}

func (e env) Contract(call ownership.Call) ownership.Contract {
	switch {
	case call.Func != nil:
		return e.contractOf(call.Func)
	case call.Sig != nil && call.Builtin == "":
		return ownership.SignatureContract(call.Sig)
	}
	return ownership.Contract{}
}

// anyParam takes every type parameter to be counted.
func anyParam(*types.TypeParam) bool { return true }

func (c *Compiler) contractOf(fn *types.Func) ownership.Contract {
	fn = fn.Origin()
	if ownership.InRuntime(fn) {
		return ownership.RuntimeContract(fn)
	}
	if t := c.termsOf(fn); t != nil {
		return t.Contract
	}
	ts := c.generous
	operands := types.NewTuple(ownership.Operands(fn.Signature())...)
	if !c.prog.IsStandard(fn.Pkg()) && (ts.Counted(operands) || ts.Counted(fn.Signature().Results())) {
		if d := c.declarationOf(fn); d != nil {
			contract, _, _ := ownership.ApplyDirectives(d.obj.(*types.Func), d.doc)
			return contract
		}
	}
	return ownership.SignatureContract(fn.Signature())
}

func (e env) IsARC(fn *types.Func) bool {
	if !e.prog.MayHaveARC(fn.Pkg()) {
		return false
	}
	d := e.declarationOf(fn)
	return d != nil && d.isARC
}

func (e env) Implementations(method *types.Func, caller *escape.Source) (list []*types.Func) {
	u := e.fileOf[caller.File].unit
	if u.methods == nil {
		u.methods = map[string][]*types.Func{}
		for _, d := range u.decls {
			// Tests may or may not have been loaded.
			if fn, ok := d.obj.(*types.Func); ok && d.isARC && fn.Signature().Recv() != nil && !strings.HasSuffix(d.Path, "_test.go") {
				u.methods[fn.Name()] = append(u.methods[fn.Name()], fn)
			}
		}
	}
	iface, _ := method.Signature().Recv().Type().Underlying().(*types.Interface)
	for _, fn := range u.methods[method.Name()] {
		if t := deref(fn.Signature().Recv().Type()); iface != nil && fn.Signature().RecvTypeParams() == nil && types.Implements(types.NewPointer(t), iface) {
			list = append(list, fn)
		}
	}
	return list
}

// opaque lists packages whose code is not worth reading: the answer would be
// that nothing is known.
var opaque = []string{"fmt", "log", "os", "reflect", "runtime", "syscall", "testing"}

func (e env) Source(fn *types.Func, caller *escape.Source) *escape.Source {
	if fn.Pkg() == nil || slices.Contains(opaque, fn.Pkg().Path()) || strings.HasPrefix(fn.Pkg().Path(), "internal/") {
		return nil
	}
	if d := e.bodyOf(fn, e.fileOf[caller.File]); d != nil {
		return &d.Source
	}
	return nil
}

// bodyOf returns the declaration of fn if it has a body, and is the one that
// runs wherever the caller is built. A twin must be right on every platform.
func (c *Compiler) bodyOf(fn *types.Func, caller *source) *declaration {
	d := c.declarationOf(fn)
	if d == nil || d.platform != "" && d.platform != caller.platform {
		return nil
	}
	if decl, ok := d.Decl.(*ast.FuncDecl); !ok || decl.Body == nil {
		return nil
	}
	return d
}

// An effect says how much a function of package arc can do to other objects.
type effect uint8

const (
	// arbitrary functions may run the user's code, or wait for other goroutines.
	arbitrary effect = iota
	// brief functions may too, but only once they are done with their operands.
	brief
	// inert functions release nothing, and do not synchronise.
	inert
)

var effects = func() map[string]effect {
	m := map[string]effect{}
	for _, name := range strings.Fields(`.Any .IsNil .IsTagged As Bridge FromRaw MakeWeak ReadStats
		NewBytes TryNewBytes CopyBytes NewString NewInt NewUint NewFloat NewDate NewArray NewMap NewChan
		Ref.Get Box.Get Bytes.Data Bytes.Len Bytes.Slice String.String String.Len String.Equal
		Number.Int Number.Uint Number.Float Date.Time Tag.New Tag.Value
		Array.Len Array.At Array.All Array.Clone Map.Len Map.Get Map.All Map.Clone Chan.All`) {
		m[name] = inert
	}
	for _, name := range strings.Fields(`New TryNew NewBox BridgeRetained BridgeTransfer Weak.Load
		Atomic.Load Atomic.Store Atomic.Swap Atomic.CompareAndSwap
		Array.Append Array.Set Array.Delete Array.Clear Map.Put Map.Delete Map.Clear`) {
		m[name] = brief
	}
	return m
}()

func effectOf(fn *types.Func) effect {
	if !ownership.InRuntime(fn) {
		return arbitrary
	}
	return max(effects[ownership.FuncName(fn)], effects["."+fn.Name()])
}

func isRuntime(call ownership.Call, names ...string) bool {
	return ownership.InRuntime(call.Func) && slices.Contains(names, ownership.FuncName(call.Func))
}

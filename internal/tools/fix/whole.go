package fix

import (
	"bytes"
	"go/ast"
	"go/types"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/fix/ledger"
	"github.com/arc-for-go/arc/internal/tools/load"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// This file has the conditions that no one function can be checked for.

// A use is a mention of a unit's function.
type use struct {
	// in is the unit that has it, or nil if that cannot be converted.
	in *unit
	// call is the call that it is the function of, or nil.
	call *ast.CallExpr
}

// uses returns the mentions of each unit's function, in all the named packages.
func (p *pass) uses() map[*unit][]use {
	uses := map[*unit][]use{}
	for _, src := range p.all {
		for i, d := range declarationsOf(src) {
			var in *unit
			if f := p.byPath[src.Path]; f != nil {
				in = f.units[i]
			}
			calls := map[*ast.Ident]*ast.CallExpr{}
			for n := range ast.Preorder(d.Decl) {
				switch n := n.(type) {
				case *ast.CallExpr:
					calls[program.CalleeIdent(ownership.Call{Expr: n})] = n
				case *ast.Ident:
					if fn, ok := src.Info.Uses[n].(*types.Func); ok {
						if u := p.unitOf(src.Program, fn.Origin()); u != nil {
							uses[u] = append(uses[u], use{in, calls[n]})
						}
					}
				}
			}
		}
	}
	return uses
}

// isPrivate reports whether the files that have been read are all that can call u.
func (u *unit) isPrivate() bool {
	d := u.decl
	name := d.Obj.Name()
	if d.Obj.Exported() && (u.function().Recv != nil || d.Types.Name() != "main" && !strings.HasSuffix(d.Types.Name(), "_test")) {
		return false
	}
	mentions := func(path string) bool {
		text, err := os.ReadFile(path)
		return filepath.Ext(path) == ".go" && (err != nil || bytes.Contains(text, []byte(name)))
	}
	return !slices.ContainsFunc(d.Meta.IgnoredFiles, mentions) && !u.mayImplement()
}

// mayImplement reports whether u is a method, and an interface of its package has one like it.
func (u *unit) mayImplement() bool {
	fn := u.decl.Obj.(*types.Func)
	return fn.Signature().Recv() != nil && slices.ContainsFunc(u.decl.Files, func(f *load.File) bool {
		return program.Contains(f.Syntax, func(id *ast.Ident) bool {
			other, _ := u.decl.Info.Defs[id].(*types.Func)
			return other != nil && other.Name() == fn.Name() && program.IsInterfaceMethod(other) && other.Signature().Params().Len() == fn.Signature().Params().Len()
		})
	})
}

// checkMakers leaves each function that returns new memory, unless all its callers are converted.
// The others would release its elements by hand, and then the collector would.
func (p *pass) checkMakers() (changed bool) {
	uses := p.uses()
	for _, f := range p.live() {
		for _, u := range f.units {
			if u.shape().Makes == 0 {
				continue
			}
			why := ""
			if i := slices.IndexFunc(uses[u], func(x use) bool { return x.call == nil || x.in == nil || !x.in.isConverted() }); !u.isPrivate() {
				why = "code elsewhere may call it"
			} else if i >= 0 && uses[u][i].in != nil {
				why = uses[u][i].in.name() + " does not let the compiler count its result"
			} else if i >= 0 {
				why = "a file that is not being converted calls it"
			} else {
				continue
			}
			p.giveUp(u, &refusal{f.lineOf(u.decl.Decl.Pos()), handCallers, why})
			changed = true
		}
	}
	return changed
}

// checkIrregulars leaves each function whose //arc:irregular says less than its body did, so
// that the contract of a caller which counts by hand can no longer be inferred.
func (p *pass) checkIrregulars() (changed bool) {
	uses := p.uses()
	isLost := func(x use) bool {
		if x.in == nil || x.in.function() == nil {
			return false
		}
		return !x.in.irregular.Exists() && x.in.decl.TermsOf(x.in.decl.Obj.(*types.Func)).Irregularity().Exists()
	}
	for _, f := range p.live() {
		for _, u := range f.units {
			if u.isIrregular() && slices.ContainsFunc(uses[u], isLost) {
				p.giveUp(u, f.refusalOf(u.plan.Because))
				changed = true
			}
		}
	}
	return changed
}

// checkRescuers leaves each function that takes over an argument which a caller goes on releasing
// by hand in a deferred literal. That may be for when the function panics, as the compiler's would too.
func (p *pass) checkRescuers() (changed bool) {
	uses := p.uses()
	for _, f := range p.live() {
		for _, u := range f.units {
			if u.plan == nil || len(u.plan.Consumes) == 0 {
				continue
			}
			if i := slices.IndexFunc(uses[u], p.rescues); i >= 0 {
				p.giveUp(u, &refusal{f.lineOf(u.decl.Decl.Pos()), string(ledger.Sooner), uses[u][i].in.name() + " may release its argument if it panics"})
				changed = true
			}
		}
	}
	return changed
}

func (p *pass) rescues(x use) bool {
	if x.in == nil || x.call == nil {
		return false
	}
	d := x.in.decl
	return program.Contains(d.Decl, func(s *ast.DeferStmt) bool {
		lit, ok := s.Call.Fun.(*ast.FuncLit)
		if !ok {
			return false
		}
		for e, op := range p.ledgers[d.Program].OpsIn(d.File, lit) {
			id, _ := op.Subject.(*ast.Ident)
			if op.Kind == ledger.Release && id != nil && (!x.in.isConverted() || x.in.plan.Stay[e] != nil) &&
				program.Contains(x.call, func(arg *ast.Ident) bool { return d.Info.Uses[arg] == d.Info.Uses[id] }) {
				return true
			}
		}
		return false
	})
}

// checkTypes drops the files whose conversion would change what a type means to other code.
func (p *pass) checkTypes() (changed bool) {
	for _, f := range p.live() {
		before := slices.Collect(ast.Preorder(f.original.Syntax))
		before = slices.DeleteFunc(before, func(n ast.Node) bool { _, ok := n.(*ast.TypeSpec); return !ok })
		for _, n := range before {
			name := n.(*ast.TypeSpec).Name
			now := f.marked.Types.Scope().Lookup(name.Name)
			if now != nil && name.IsExported() && !f.marked.IsTest() &&
				f.original.Generous.IsForeign(types.NewPointer(f.original.Info.Defs[name].Type())) && !f.marked.Generous.IsForeign(types.NewPointer(now.Type())) {
				f.drop(&refusal{f.original.Fset.Position(name.Pos()).Line, wholeFile, "*" + name.Name + " counts through a field that it embeds, and would no longer be a reference"})
				changed = true
			}
		}
	}
	// Once any twin counts a library's type, arc's containers own it in hand-counted code too.
	for _, src := range p.all {
		for i, d := range declarationsOf(src) {
			if f := p.byPath[src.Path]; d.ARC && f == nil || f != nil && f.units[i].isConverted() || !holdsForeignInObject(d) {
				continue
			}
			for _, f := range p.live() {
				f.drop(&refusal{f.lineOf(f.marked.Syntax.Package), wholeFile,
					filepath.Base(src.Path) + " goes on counting by hand what it keeps in an object of package arc, which would then count it too"})
				changed = true
			}
		}
	}
	return changed
}

func holdsForeignInObject(d *program.Declaration) bool {
	return program.Contains(d.Decl, func(e ast.Expr) bool {
		named, _ := types.Unalias(program.Deref(d.Info.TypeOf(e))).(*types.Named)
		return named != nil && ownership.RuntimeType(named) != "" && slices.ContainsFunc(slices.Collect(named.TypeArgs().Types()), d.HoldsForeign)
	})
}

// dropIdle drops the files in which no call would go, unless a function in which some do needs them.
func (p *pass) dropIdle() (changed bool) {
	needed := map[*file]bool{}
	seen := map[*unit]bool{}
	var need func(u *unit)
	need = func(u *unit) {
		if u == nil || seen[u] || !u.isConverted() {
			return
		}
		seen[u], needed[u.file] = true, true
		for _, field := range u.plan.Fields {
			needed[p.byPath[u.decl.Fset.PositionFor(field.Pos(), false).Filename]] = true
		}
		for n := range ast.Preorder(u.decl.Decl) {
			id, _ := n.(*ast.Ident)
			if fn, ok := u.decl.Info.Uses[id].(*types.Func); ok {
				if callee := p.unitOf(u.decl.Program, fn.Origin()); callee != nil && (callee.obscure || len(callee.values) > 0 || callee.shape() != ledger.Shape{}) {
					needed[callee.file] = needed[callee.file] || len(callee.values) > 0
					need(callee)
				} else if program.IsInterfaceMethod(fn) && u.decl.TermsOf(fn) == nil && p.wasObscure[ownership.QualifiedName(fn.Origin())] {
					needed[p.byPath[u.decl.Fset.PositionFor(fn.Pos(), false).Filename]] = true
				}
			}
		}
	}
	uses := p.uses()
	for _, f := range p.live() {
		needed[f] = needed[f] || len(p.Only) > 0 && !slices.ContainsFunc(f.units, func(u *unit) bool { return u.calls > 0 })
		for _, u := range f.units {
			if u.isConverted() && len(u.plan.Ops) > 0 {
				need(u)
			}
		}
	}
	for u := range seen {
		for _, x := range uses[u] {
			if u.plan.Makes != 0 {
				need(x.in)
			}
		}
	}
	for _, f := range p.live() {
		pinned := slices.ContainsFunc(f.pins, func(e edit) bool { return !strings.HasPrefix(e.text, "//arc:manual") }) || slices.ContainsFunc(f.units, func(u *unit) bool { return u.pinned })
		if !needed[f] && !(pinned && slices.ContainsFunc(p.files, func(g *file) bool { return needed[g] && g.marked.Unit == f.marked.Unit })) {
			f.drop(nil)
			changed = true
		}
	}
	return changed
}

// findUnused marks the helpers that only release for their callers, and that none will call.
func (p *pass) findUnused() {
	uses := p.uses()
	for _, f := range p.live() {
		for _, u := range f.units {
			fn, _ := u.decl.Obj.(*types.Func)
			u.unused = len(uses[u]) > 0 && p.ledgers[u.decl.Program].IsSweeper(fn) && u.isPrivate() && !slices.ContainsFunc(uses[u], func(x use) bool {
				return x.call == nil || x.in == nil || !x.in.isConverted() || x.in.plan.Stay[x.call] != nil
			})
		}
	}
}

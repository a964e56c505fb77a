package fix

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/fix/ledger"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// The compiler infers contracts only from code that counts by hand. This file writes them
// down as directives, before that code goes.

// ownDirectives returns the lines that give the function d a contract, unless it has some.
func ownDirectives(d *program.Declaration, contract ownership.Contract) (lines []string) {
	fn := d.Obj.(*types.Func)
	stated, _, _ := ownership.OwnDirectives(fn, d.Doc)
	for _, i := range contract.Consumes {
		if name := ownership.Operands(fn.Signature())[i].Name(); !stated.Consumed(i) && name != "" && name != "_" {
			lines = append(lines, "//arc:consumes "+name)
		}
	}
	if lends(contract) && !lends(stated) && ownership.OwningFamily(fn.Name()) == "" {
		lines = append(lines, "//arc:borrowed")
	}
	return lines
}

// keepsContract reports whether callers will believe the same of u as they did. The ledger does
// not show that a contract is true of manual statements.
func (u *unit) keepsContract(plan *ledger.Plan) bool {
	if u.irregular.Exists() && u.mayImplement() {
		return false
	}
	consumes := slices.DeleteFunc(slices.Clone(plan.Consumes), func(i int) bool { return slices.Contains(u.irregular.Operands, i) })
	return (!u.inferred || slices.Equal(consumes, u.contract.Consumes)) && (u.irregular.Results || plan.Lends == lends(u.contract)) &&
		!slices.ContainsFunc(u.irregularNames(), func(name string) bool { return name == "" || name == "_" })
}

// isIrregular reports whether u needs //arc:irregular. Without manual statements, its contract is true.
func (u *unit) isIrregular() bool {
	return u.plan != nil && len(u.plan.Manual) > 0 && u.irregular.Exists()
}

func (u *unit) irregularNames() (names []string) {
	for _, i := range u.irregular.Operands {
		names = append(names, ownership.Operands(u.original.Obj.(*types.Func).Signature())[i].Name())
	}
	if u.irregular.Results {
		names = append(names, "result")
	}
	return names
}

func lends(c ownership.Contract) bool {
	return slices.ContainsFunc(c.Results, func(r ownership.Result) bool { return r.Mode == ownership.Borrowed || r.Mode == ownership.Alias })
}

// valueDirectives returns the lines that state the contracts of the function values which d
// takes and returns.
func (g guesses) valueDirectives(d *program.Declaration) (lines []string) {
	fn := d.Obj.(*types.Func)
	for i, v := range ownership.Slots(fn.Signature()) {
		contract, known := d.SlotContract(fn, i)
		if _, stated := d.StatedValues().Contracts[v]; stated || slotName(fn, i) == "" {
			continue
		}
		if !known {
			lines = append(lines, g.directives(d.Program, ledger.SlotHolder(fn, i), v.Type(), slotName(fn, i))...)
		} else if !program.SameTerms(contract, g.typeContract(d.Program, v.Type())) {
			lines = append(lines, heldDirectives(contract, slotName(fn, i))...)
		}
	}
	return lines
}

// heldDirectives returns the lines for the function value in a slot, or if that is "", in a type or field.
func heldDirectives(contract ownership.Contract, slot string) (lines []string) {
	prefix, suffix := "", ""
	if slot != "" {
		prefix, suffix = slot+".", " "+slot
	}
	for _, i := range contract.Consumes {
		lines = append(lines, fmt.Sprintf("//arc:consumes %s%d", prefix, i+1))
	}
	if lends(contract) {
		lines = append(lines, "//arc:borrowed"+suffix)
	}
	return lines
}

// isReleasedWhole reports whether spec declares a struct with references in it that its users
// release as one thing, though it has no count: it embeds a reference, or has only a Release.
// If it owned its fields, they would be released twice, or no longer through a pointer to it.
func isReleasedWhole(f *program.File, spec *ast.TypeSpec) bool {
	t := f.Info.Defs[spec.Name].Type()
	if _, isStruct := spec.Type.(*ast.StructType); !isStruct || spec.Assign.IsValid() || !f.HoldsForeign(t) {
		return false
	}
	_, path, _ := types.LookupFieldOrMethod(t, true, f.Types, "Release")
	retain, _, _ := types.LookupFieldOrMethod(t, true, f.Types, "Retain")
	return len(path) > 1 || len(path) == 1 && retain == nil && f.Libs.Counting(t) != nil
}

// pinsOf returns the directives for the function types, fields and interfaces that f declares.
func (g guesses) pinsOf(f *program.File) (edits []edit) {
	pin := func(n ast.Node, lines []string) {
		if len(lines) > 0 && f.StartsLine(n) {
			edits = append(edits, above(n, lines))
		}
	}
	isStated := func(obj types.Object) bool { _, ok := f.StatedValues().Contracts[obj]; return ok }
	ast.PreorderStack(f.Syntax, nil, func(n ast.Node, stack []ast.Node) bool {
		switch n := n.(type) {
		case *ast.TypeSpec:
			if obj := f.Info.Defs[n.Name]; len(stack) == 2 && n.TypeParams == nil && ownership.ManualStructs(f.Syntax)[n] == nil && isReleasedWhole(f, n) {
				pin(declaredAt(n, stack[1].(*ast.GenDecl)), []string{"//arc:manual // its Release method counts for it"})
			} else if !n.Assign.IsValid() && !isStated(obj) {
				pin(declaredAt(n, stack[len(stack)-1].(*ast.GenDecl)),
					slices.Concat(heldDirectives(f.TypeContract(obj.Type()), ""), g.directives(f.Program, ledger.TypeHolder(obj.Type()), obj.Type(), "")))
			}
		case *ast.Field:
			if d := f.ByNode[n]; d != nil {
				pin(n, slices.Concat(ownDirectives(d, f.ContractOf(d.Obj.(*types.Func))), g.valueDirectives(d)))
			} else if len(n.Names) == 1 {
				if v, ok := f.Info.Defs[n.Names[0]].(*types.Var); ok && v.IsField() && !isStated(v) && !program.SameTerms(f.FieldContract(v), f.TypeContract(v.Type())) {
					pin(n, heldDirectives(f.FieldContract(v), ""))
				}
			}
		}
		return true
	})
	return edits
}

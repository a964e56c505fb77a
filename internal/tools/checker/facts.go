package checker

import (
	"cmp"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/paths"
	"github.com/arc-for-go/arc/internal/tools/ownership/paths/alias"
)

// A funcFact describes an exported function or method.
type funcFact struct {
	Summary ownership.Summary
	Aliases alias.Summary
}

// A fieldFact describes an exported field.
type fieldFact struct {
	Role   paths.Role
	Reused bool
}

// A heldFact is the contract that a directive states for an exported function type or field.
type heldFact struct{ Contract ownership.Summary }

func (*heldFact) AFact()  {}
func (*funcFact) AFact()  {}
func (*fieldFact) AFact() {}

// imports holds the facts of other packages that an analysis has asked for. Only
// [Summaries] may ask the driver, but the package is analysed again after that, to
// try its fixes.
type imports struct {
	pass   *analysis.Pass // nil once it has ended
	funcs  map[types.Object]funcFact
	fields map[types.Object]fieldFact
	held   map[types.Object]heldFact
}

func newImports(pass *analysis.Pass) *imports {
	return &imports{pass, make(map[types.Object]funcFact), make(map[types.Object]fieldFact), make(map[types.Object]heldFact)}
}

func imported[F any, P interface {
	*F
	analysis.Fact
}](pass *analysis.Pass, known map[types.Object]F, obj types.Object) F {
	fact, ok := known[obj]
	if !ok && pass != nil && obj.Pkg() != nil && obj.Pkg() != pass.Pkg && pass.ImportObjectFact(obj, P(&fact)) {
		known[obj] = fact
	}
	return fact
}

func (m *imports) summary(fn *types.Func) ownership.Summary {
	return imported(m.pass, m.funcs, fn).Summary
}

func (m *imports) contract(holder types.Object) ownership.Summary {
	return imported(m.pass, m.held, holder).Contract
}

func (m *imports) role(field *types.Var) paths.Role { return imported(m.pass, m.fields, field).Role }

func (m *imports) Aliases(fn *types.Func) alias.Summary { return imported(m.pass, m.funcs, fn).Aliases }

func (m *imports) Reused(field *types.Var) bool { return imported(m.pass, m.fields, field).Reused }

// export gives importers what they need of the analysis.
func (u *unit) export(pass *analysis.Pass) {
	for holder, contract := range u.Held {
		if holder.Exported() && contract.Source == ownership.FromDirective {
			pass.ExportObjectFact(holder, &heldFact{contract})
		}
	}
	var funcs []*types.Func
	for _, obj := range pass.TypesInfo.Defs {
		switch obj := obj.(type) {
		case *types.Func:
			if obj.Exported() {
				funcs = append(funcs, obj)
			}
		case *types.Var:
			if obj.Exported() && obj.IsField() {
				if fact := (fieldFact{u.Roles[obj], u.aliases.Reused(obj)}); fact != (fieldFact{}) {
					pass.ExportObjectFact(obj, &fact)
				}
			}
		}
	}
	// The order decides where a cycle of calls is entered.
	slices.SortFunc(funcs, func(f, g *types.Func) int { return cmp.Compare(ownership.FuncName(f), ownership.FuncName(g)) })
	for _, fn := range funcs {
		fact := funcFact{u.Summaries[fn], u.aliases.Of(fn)}
		if fact.Summary.Source != ownership.FromNothing || len(fact.Summary.Values)+len(fact.Aliases.Flows)+len(fact.Aliases.Recycles)+len(fact.Aliases.Lends) > 0 {
			pass.ExportObjectFact(fn, &fact)
		}
	}
}

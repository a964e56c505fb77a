package fix

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/fix/ledger"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// guesses has the holders of function values whose contracts the compiler cannot infer, and
// what their users show those to be. A wrong guess converts less, and changes no function.
type guesses map[ledger.Holder]ledger.Guess

// open adds the holders that f declares.
func (g guesses) open(f *program.File) {
	for _, d := range f.ByNode {
		if d.File != f {
			continue
		}
		switch obj := d.Obj.(type) {
		case *types.TypeName:
			if !obj.IsAlias() && f.IsForeignValue(obj.Type()) && !f.KnowsType(obj) {
				g[ledger.TypeHolder(obj.Type())] = ledger.Undecided
			}
		case *types.Func:
			for i, v := range ownership.Slots(obj.Signature()) {
				named, _ := types.Unalias(v.Type()).(*types.Named)
				if f.IsForeignValue(v.Type()) && !f.KnowsValue(obj, i) && slotName(obj, i) != "" && (named == nil || f.Prog.IsDependency(named.Obj().Pkg())) {
					g[ledger.SlotHolder(obj, i)] = ledger.Undecided
				}
			}
		}
	}
}

// slotName returns what a directive calls a slot of fn, or "" if it cannot name it.
func slotName(fn *types.Func, slot int) string {
	slots, operands := ownership.Slots(fn.Signature()), len(ownership.Operands(fn.Signature()))
	if name := slots[slot].Name(); name != "" && name != "_" {
		return name
	}
	if slot >= operands && slot-operands == slices.IndexFunc(slots[operands:], func(v *types.Var) bool { sig, _ := ownership.Callable(v.Type()); return sig != nil }) {
		return "result"
	}
	return ""
}

// A tally counts the votes for each guess.
type tally map[ledger.Guess]int

// winner returns the guess that has at least so many votes, and leads by three to one.
func (t tally) winner(least int) ledger.Guess {
	for g, n := range t {
		if n >= least && n >= 3*t[ledger.Usual+ledger.Unusual-g] {
			return g
		}
	}
	return ledger.Undecided
}

// poll decides what it can, by the best evidence first: a function's own body; then users that
// would release too much, or pass the value on wrongly; and last, two or more that would leak.
func (p *pass) poll() {
	p.Progress("finding the contracts of function values")
	const own, strong, weak = 0, 1, 2
	for decided := true; decided; {
		tallies := map[ledger.Holder][3]tally{}
		for _, f := range p.files {
			for _, u := range f.units {
				if !ledger.Meets(u.decl, p.guesses) {
					continue
				}
				for h, vote := range p.ledgers[u.decl.Program].Votes(u.decl, u.original.Doc, p.guesses) {
					if tallies[h][own] == nil {
						tallies[h] = [3]tally{{}, {}, {}}
					}
					if fn, ok := u.decl.Obj.(*types.Func); ok && h == ledger.SlotHolder(fn, h.Slot) {
						tallies[h][own][vote.Guess]++
					} else if vote.Weak {
						tallies[h][weak][vote.Guess]++
					} else {
						tallies[h][strong][vote.Guess]++
					}
				}
			}
		}
		decided = false
		for rank := own; rank <= weak && !decided; rank++ {
			for h, t := range tallies {
				if g := t[rank].winner(max(1, rank)); g != ledger.Undecided && (rank < weak || len(t[strong]) == 0) {
					p.guesses[h], decided = g, true
				}
			}
		}
	}
}

// guessed is the remark on a directive that states a guess.
const guessed = " // as the code that uses it assumes"

// directives returns the lines that state the guess for a holder of type t, if there is one.
// It is a slot of the given name, or else a type.
func (g guesses) directives(prog *program.Program, h ledger.Holder, t types.Type, slot string) []string {
	if g[h] == ledger.Undecided {
		return nil
	}
	contract := g[h].Contract(prog, t)
	if _, iterator := ownership.Callable(t); iterator && g[h] == ledger.Usual {
		contract.Results = []ownership.Result{{Mode: ownership.Borrowed}}
	}
	lines := heldDirectives(contract, slot)
	for i := range lines {
		lines[i] += guessed
	}
	return lines
}

// typeContract returns the contract that the type t will have.
func (g guesses) typeContract(prog *program.Program, t types.Type) ownership.Contract {
	if guess := g[ledger.TypeHolder(t)]; guess != ledger.Undecided {
		return guess.Contract(prog, t)
	}
	return prog.TypeContract(t)
}

// declaredAt returns where the doc comment of a type goes, given what it is declared in.
func declaredAt(spec *ast.TypeSpec, group *ast.GenDecl) ast.Node {
	if group.Lparen.IsValid() {
		return spec
	}
	return group
}

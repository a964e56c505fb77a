package ledger

import (
	"go/ast"
	"go/types"
	"maps"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// The compiler cannot infer the contract of a function value that goes through a channel
// or a struct on its way. But the code that uses the value balances under only one.

// A Holder names what holds function values: one of the [ownership.Slots] of a function,
// or else a named type.
type Holder struct {
	Name string
	Slot int // or -1
}

// SlotHolder returns the Holder for a slot of fn.
func SlotHolder(fn *types.Func, slot int) Holder {
	return Holder{ownership.QualifiedName(fn.Origin()), slot}
}

// TypeHolder returns the Holder for a named type, or the zero Holder.
func TypeHolder(t types.Type) Holder {
	if named, ok := types.Unalias(t).(*types.Named); ok && named.Obj().Pkg() != nil {
		return Holder{named.Obj().Pkg().Path() + "." + named.Obj().Name(), -1}
	}
	return Holder{}
}

// A Guess is what is supposed of a Holder whose contract the compiler does not know.
type Guess uint8

// The guesses.
const (
	Undecided Guess = iota
	Usual           // arguments are lent, and results owned
	Unusual         // arguments are given; or if there are none, results are lent
)

// Contract returns what g means for a function value of type t.
func (g Guess) Contract(prog *program.Program, t types.Type) (contract ownership.Contract) {
	sig, _ := ownership.Callable(t)
	for i := 0; g == Unusual && i < sig.Params().Len(); i++ {
		if prog.Generous.Counted(sig.Params().At(i).Type()) {
			contract.Consumes = append(contract.Consumes, i)
		}
	}
	for i := 0; g == Unusual && contract.Consumes == nil && i < sig.Results().Len(); i++ {
		contract.Results = append(contract.Results, ownership.Result{From: ownership.NoOperand})
		if prog.Generous.Counted(sig.Results().At(i).Type()) {
			contract.Results[i].Mode = ownership.Borrowed
		}
	}
	return contract
}

// A Vote is for the only guess under which a function balances.
type Vote struct {
	Guess Guess
	// Weak is set if it would merely leak under the other, as much code does.
	Weak bool
}

// Votes returns those of d, on the holders that are Undecided in guesses.
func (l *Ledger) Votes(d *program.Declaration, doc *ast.CommentGroup, guesses map[Holder]Guess) map[Holder]Vote {
	const maxTries = 16
	var agreed map[Holder]Guess
	// Each try may meet more holders, which it takes to be Usual. Each of those is then tried the other way.
	tries := []map[Holder]Guess{{}}
	for i := 0; i < len(tries); i++ {
		b := &ballot{guesses: guesses, supposed: maps.Clone(tries[i])}
		refusal := l.check(l.newPlan(d, nil), doc, nil, b)
		next := maps.Clone(tries[i])
		for _, h := range b.met {
			next[h] = Unusual
			tries = append(tries, maps.Clone(next))
			next[h] = Usual
		}
		switch {
		case len(tries) > maxTries:
			return nil
		case refusal != nil:
		case agreed == nil:
			agreed = b.supposed
		default:
			maps.DeleteFunc(agreed, func(h Holder, g Guess) bool { return b.supposed[h] != g })
		}
	}
	votes := map[Holder]Vote{}
	for h, g := range agreed {
		b := &ballot{guesses: guesses, supposed: maps.Clone(agreed)}
		b.supposed[h] = Usual + Unusual - g
		if refusal := l.check(l.newPlan(d, nil), doc, nil, b); refusal != nil {
			votes[h] = Vote{g, refusal.Reason != Unowned && refusal.Reason != Mismatch}
		}
	}
	return votes
}

// A ballot is one try of Votes.
type ballot struct {
	guesses, supposed map[Holder]Guess
	met               []Holder
}

// guess returns what is supposed of h, and whether anything is. The ballot may be nil.
func (b *ballot) guess(h Holder) (Guess, bool) {
	if b == nil {
		return Undecided, false
	}
	g, open := b.guesses[h]
	if open && g == Undecided {
		if b.supposed[h] == Undecided {
			b.supposed[h], b.met = Usual, append(b.met, h)
		}
		g = b.supposed[h]
	}
	return g, open
}

// Meets reports whether d may deal in a holder that is Undecided in guesses.
func Meets(d *program.Declaration, guesses map[Holder]Guess) bool {
	isOpen := func(h Holder) bool { g, ok := guesses[h]; return ok && g == Undecided }
	return program.Contains(d.Decl, func(id *ast.Ident) bool {
		switch obj := d.Info.ObjectOf(id).(type) {
		case *types.Func:
			for i, v := range ownership.Slots(obj.Signature()) {
				if _, isFunc := ownership.Core(v.Type()).(*types.Signature); isFunc && (isOpen(SlotHolder(obj, i)) || isOpen(TypeHolder(v.Type()))) {
					return true
				}
			}
		case *types.Var:
			return slices.ContainsFunc([]types.Type{obj.Type(), program.ElemType(obj.Type())}, func(t types.Type) bool { return isOpen(TypeHolder(t)) })
		}
		return false
	})
}

func (c *checker) typeContract(t types.Type) ownership.Contract {
	if g, ok := c.ballot.guess(TypeHolder(t)); ok {
		return g.Contract(c.prog, t)
	}
	return c.prog.TypeContract(t)
}

func (c *checker) fieldContract(field *types.Var) ownership.Contract {
	if contract := c.prog.FieldContract(field); c.ballot == nil || !program.IsRule(contract) {
		return contract
	}
	return c.typeContract(field.Type())
}

func (c *checker) slotContract(fn *types.Func, slot int) (ownership.Contract, bool) {
	if g, ok := c.ballot.guess(SlotHolder(fn, slot)); ok {
		return g.Contract(c.prog, ownership.Slots(fn.Signature())[slot].Type()), true
	}
	return c.prog.SlotContract(fn, slot)
}

func (c *checker) resultContract(call ownership.Call, i int) ownership.Contract {
	if call.Func != nil {
		if contract, ok := c.slotContract(call.Func, len(ownership.Operands(call.Func.Signature()))+i); ok {
			return contract
		}
	}
	return c.typeContract(call.Sig.Results().At(i).Type())
}

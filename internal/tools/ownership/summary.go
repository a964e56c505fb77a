package ownership

import (
	"go/types"
	"slices"
)

// A Summary is what is known of a function's dealings in references. It says
// more than a Contract, and can say that something is not known. It holds no
// types, so it means the same whichever importer made them.
type Summary struct {
	Source Source
	// Uses describes each operand. Any beyond its length are borrowed.
	Uses []Use
	// Outcomes describes each result. Any beyond its length are unknown.
	Outcomes []Outcome
	// Advances is set if a call is a step of its first operand, which ends the
	// life of whatever that has lent until its next step.
	Advances bool
	// Changes lists the fields of operands whose references a call may change.
	Changes []Change

	// Values has the contracts of the function values that it takes and returns.
	Values []Value `json:",omitempty"`

	// The rest is for the checker alone.

	// Recycles lists the operands that go back to a pool, and must not be used again.
	Recycles []int `json:",omitempty"`
	// Yields describes what the function passes to its [Callback]: each argument is
	// Borrowed until that returns, or a View of an operand.
	Yields []Outcome `json:",omitempty"`
	// Flag says what a bool means that comes last of several results, or just
	// before their error.
	Flag Flag `json:",omitempty"`
}

// A Flag is what a true result says of the results before it.
type Flag uint8

// The meanings of a true result.
const (
	MeansSome    Flag = iota // they are there, as in v, ok
	MeansNone                // there is nothing to release
	MeansNothing             // they are there either way
)

// Ends reports whether a call ends the life of something that is not counted,
// or makes something whose life must be ended.
func (s Summary) Ends() bool {
	return s.Advances || len(s.Recycles)+len(s.Yields) > 0 || slices.ContainsFunc(s.Outcomes, func(o Outcome) bool { return o.Closer != "" })
}

// A Source is what decided a Summary.
type Source uint8

// The sources, but for the first, in the order in which they are consulted.
const (
	FromNothing   Source = iota // nothing is known
	FromDirective               // an //arc: line on the declaration
	FromTable                   // the configuration, or a built-in table
	FromBody                    // the body, or those of an interface method's implementations
	FromFamily                  // the first word of the name
	FromRule                    // package arc's rule: operands are borrowed, and results owned
)

// A Use is what a function does with one operand.
type Use uint8

const (
	// Borrows means that the function is done with the operand when it returns.
	Borrows Use = iota
	// Retains means that it may hold on to the operand, at no cost to the caller.
	Retains
	// Consumes means that it takes over the caller's reference.
	Consumes
	// ConsumesOnSuccess is Consumes if it returns a nil error, and else Borrows.
	ConsumesOnSuccess
	// Acquires means that it adds a reference, which the caller owns.
	Acquires
	// Keeps means that it may or may not take over the caller's reference.
	Keeps
)

// An Outcome says who owns one result.
type Outcome struct {
	// Known is set if the other fields mean anything.
	Known bool
	Result
	// Presumed is set if only some paths show Mode, and the rest show nothing.
	Presumed bool
	// UntilStep is set if a Borrowed result dies at the next step of From.
	UntilStep bool
	// OfResult is set if the From of a View numbers a result, not an operand.
	OfResult bool
	// EvenOnError is set if an Owned result is owned beside a non-nil error too.
	EvenOnError bool
	// Inert is set if an Owned result owns nothing, so that releasing it is
	// harmless and optional.
	Inert bool
	// Wraps is set if an Owned result is Inert unless operand From is counted.
	Wraps bool
	// Guessed is set if nothing but a name says that the result is Owned.
	Guessed bool `json:",omitempty"`
	// Closer names the method, or function, that releases an Owned result whose
	// type is not otherwise counted.
	Closer string
}

// A Change is a field of an operand that a function may store to or release.
type Change struct {
	Operand int
	// Field is the field's name, or AnyField.
	Field string
	// Releases is set if references that the field holds may be given up.
	Releases bool
	// Fills is set if the field may be given a reference.
	Fills bool
}

// AnyField is the Field of a Change to elements, or to fields unknown.
const AnyField = "*"

// Is returns the known Outcome with the given mode and operand.
func Is(mode Mode, from int) Outcome { return Outcome{Known: true, Result: Result{mode, from}} }

// Use returns the use of operand i.
func (s Summary) Use(i int) Use {
	if i < len(s.Uses) {
		return s.Uses[i]
	}
	return Borrows
}

// Outcome returns the description of result i.
func (s Summary) Outcome(i int) Outcome {
	if i < len(s.Outcomes) {
		return s.Outcomes[i]
	}
	return Outcome{}
}

// Contract returns s as a Contract for a call with signature sig, which has
// the receiver if there is one. It reports whether that is exact for every
// operand and result of a type for which counted is true. A result that is
// lent until the next step becomes plain Borrowed.
func (s Summary) Contract(sig *types.Signature, counted func(types.Type) bool) (c Contract, exact bool) {
	exact = true
	for i, v := range Operands(sig) {
		switch use := s.Use(i); {
		case use == Consumes:
			c.Consumes = append(c.Consumes, i)
		case use > Consumes && counted(v.Type()):
			exact = false
		}
	}
	for i := range sig.Results().Len() {
		o := s.Outcome(i)
		if (!o.Known || o.Presumed) && counted(sig.Results().At(i).Type()) {
			exact = false
		}
		if !o.Known || o.OfResult || o.Mode == Owned {
			o.Result = Result{Owned, NoOperand}
		}
		c.Results = append(c.Results, o.Result)
	}
	return c, exact
}

// Summary returns the Summary that says what c does, of a function with
// signature sig.
func (c Contract) Summary(sig *types.Signature, source Source) Summary {
	s := Summary{Source: source, Uses: slices.Repeat([]Use{Retains}, len(Operands(sig)))}
	if sig.Recv() != nil {
		s.Uses[0] = Borrows
	}
	for _, i := range c.Consumes {
		s.Uses[i] = Consumes
	}
	for i := range sig.Results().Len() {
		s.Outcomes = append(s.Outcomes, Outcome{Known: true, Result: c.Result(i)})
	}
	return s
}

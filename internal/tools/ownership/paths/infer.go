package paths

import (
	"go/ast"
	"go/types"
	"regexp"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A function is a declaration or literal to explore.
type function struct {
	node ast.Node
	body *ast.BlockStmt
	sig  *types.Signature
	fn   *types.Func // nil for a literal
	// promise is the summary that the function must live up to, if it has one.
	promise *ownership.Summary
}

// A finding is what exploring a function found.
type finding struct {
	summary    ownership.Summary
	changes    []change
	faults     []Fault
	references []Reference
	inlined    map[*ast.FuncLit]bool
	// retained has the fields of the first operand that it leaves with a reference more.
	retained map[*types.Var]Event
	// idle is set if it is an iterator that yields nothing counted.
	idle bool
	// skipped is set if the function was too large, or is still being explored.
	skipped bool
}

// of returns what a literal does to a variable that it captures, and whether
// it does more than borrow it.
func (f *finding) of(v *types.Var) (changeKind, bool) {
	if i := slices.IndexFunc(f.changes, func(c change) bool { return c.variable == v }); i >= 0 {
		return changeKinds(f.changes[i].Change), true
	}
	return releases, f.skipped
}

// reachesInto reports whether a literal changes only the fields of v's value.
func (f *finding) reachesInto(v *types.Var) bool {
	return !f.skipped && slices.ContainsFunc(f.changes, func(c change) bool { return c.variable == v && !c.direct })
}

func (f *finding) assigns(v *types.Var) bool {
	return f.skipped || slices.ContainsFunc(f.changes, func(c change) bool { return c.variable == v && c.assigned })
}

func (a *analysis) explore(f *function, l *layout) *finding {
	x := &explorer{
		analysis: a, function: f, layout: l, places: newPlaces(a.Info),
		sites:     make(map[siteKey]*site),
		stored:    make(map[*types.Var]bool),
		inlined:   make(map[*ast.FuncLit]bool),
		arrivals:  make(map[ast.Node]int),
		callbacks: make(map[*types.Var]*callback),
		retained:  make(map[*types.Var]Event),
		losses:    make(map[loss]int),
	}
	if x.explore(); x.tooLarge {
		skipped := &finding{skipped: true, references: x.references()}
		for i := range skipped.references {
			skipped.references[i].Lost = Event{Use, f.node}
		}
		if l.counts {
			skipped.faults = []Fault{{Kind: TooLarge, At: Event{Use, f.node}}}
		}
		return skipped
	}
	x.s = new(state)
	sum := ownership.Summary{Source: ownership.FromBody, Flag: x.inferFlag()}
	for i := range ownership.Operands(f.sig) {
		sum.Uses = append(sum.Uses, x.inferUse(i))
	}
	for i := range f.sig.Results().Len() {
		sum.Outcomes = append(sum.Outcomes, x.inferOutcome(i, sum.Uses))
	}
	for _, c := range x.changes {
		if c.Field != "" {
			sum.Changes = append(sum.Changes, c.Change)
		}
	}
	sum.Values = append(x.inferCallbacks(), x.inferResults()...)
	for i, fault := range x.faults {
		if s := x.sites[siteKey{fault.Origin.Node, ownedSite, fault.Origin.Result}]; s == nil || s.guessed {
			continue
		} else if fault.Kind == ReleasedTwice {
			x.faults[i].Certain = true
		} else if fault.Kind == Leak && !s.lent {
			x.faults[i].Untouched = !s.disposed
			x.faults[i].Certain = x.losses[loss{s, fault.At.Node}] == x.arrivals[fault.At.Node]
		}
	}
	return &finding{summary: sum, changes: x.changes, retained: x.retained, idle: x.isIdle(), faults: x.faults, references: x.references(), inlined: x.inlined}
}

// inferUse returns the use of operand i that all exits agree on, and reports
// those that are at fault in disagreeing.
func (x *explorer) inferUse(i int) ownership.Use {
	var uses, onSuccess, onFailure []ownership.Use
	releasedOnSuccess := true
	for _, e := range x.exits {
		f := e.operands[i]
		if f.absent {
			continue
		}
		if f.use == ownership.Acquires && (!x.retainer() || x.promise != nil) {
			x.report(Leak, &f.object, &e.at, f.object.retainedAt)
			f.use = ownership.Retains
		}
		if f.use == ownership.Consumes && (x.promise != nil && x.promise.Use(i) != ownership.Keeps || f.object.count < -1) {
			x.overdrawnOperand(&f.object)
		}
		uses = append(uses, f.use)
		if e.verdict == zero {
			onFailure = append(onFailure, f.use)
		} else {
			onSuccess = append(onSuccess, f.use)
			releasedOnSuccess = releasedOnSuccess && f.released
		}
	}
	all := func(uses []ownership.Use, use ownership.Use) bool {
		return !slices.ContainsFunc(uses, func(u ownership.Use) bool { return u != use })
	}
	borrows := func(uses []ownership.Use) bool { return len(uses) == 0 || slices.Max(uses) <= ownership.Retains }
	switch {
	case len(uses) == 0:
		return ownership.Borrows
	case borrows(uses):
		return slices.Max(uses)
	case all(uses, uses[0]):
		return uses[0]
	case len(onSuccess) > 0 && releasedOnSuccess && isError(lastResult(x.sig)) && x.fn != nil && !x.destructor():
		// It is the function's job to release, and an early return forgets.
		for _, e := range x.exits {
			if f := e.operands[i]; !f.absent && f.use <= ownership.Retains {
				x.report(Leak, &f.object, &e.at, nil)
			}
		}
		return ownership.Consumes
	case all(onSuccess, ownership.Consumes) && borrows(onFailure) && isError(lastResult(x.sig)):
		return ownership.ConsumesOnSuccess
	case !slices.Contains(uses, ownership.Consumes) && !slices.Contains(uses, ownership.Keeps):
		return ownership.Acquires
	}
	return ownership.Keeps
}

func (x *explorer) overdrawnOperand(o *object) {
	if o.count < -1 || x.promise.Use(o.site.operand) == ownership.Consumes {
		x.report(ReleasedTwice, o, o.givenAt, nil)
	} else {
		x.report(NotOwned, o, o.givenAt, nil)
	}
}

func lastResult(sig *types.Signature) types.Type {
	if n := sig.Results().Len(); n > 0 {
		return sig.Results().At(n - 1).Type()
	}
	return nil
}

// inferOutcome returns the outcome of result i that all exits agree on, and
// reports those that lend where the rest give.
func (x *explorer) inferOutcome(i int, uses []ownership.Use) ownership.Outcome {
	var out ownership.Outcome
	var loans []exit
	inert, doubt, conflict, ownedOnError, otherOnError := false, false, false, false, false
	for _, e := range x.exits {
		r := e.results[i]
		if e.verdict == zero && i != verdict(x.sig) {
			owned := r.Known && r.Mode == ownership.Owned && !r.Inert
			ownedOnError, otherOnError = ownedOnError || owned, otherOnError || !owned
		}
		if r.Known && r.Mode != ownership.Owned {
			loans = append(loans, e)
		}
		switch {
		case r.absent:
		case r.Inert:
			inert = true
		case !r.Known:
			doubt = true
		case !out.Known:
			out = r.Outcome
		case (out.Mode == ownership.Owned) != (r.Mode == ownership.Owned):
			conflict = true
		case out.Mode == ownership.Owned:
			out.Guessed = out.Guessed || r.Guessed
			if out.Result != r.Result {
				out.Wraps, out.From = false, ownership.NoOperand
			}
		case out.From != r.From && (out.Mode == ownership.Alias || r.Mode == ownership.Alias):
			doubt = true
		case out.Result != r.Result:
			if out.From != r.From {
				out.From, out.UntilStep = ownership.NoOperand, false
			}
			out.Mode = min(out.Mode, r.Mode, ownership.Borrowed)
		}
	}
	t := x.sig.Results().At(i).Type()
	// A slice that is passed in and returned is only being added to.
	grown := x.checking && x.promise == nil && x.kinds.of(t) == nil && appends(x.sig, i)
	// That the other paths give must be more than a guess about a function value.
	mixed := conflict && slices.ContainsFunc(x.exits, func(e exit) bool {
		r := e.results[i]
		call, _ := r.origin.Node.(*ast.CallExpr)
		return r.Known && r.Mode == ownership.Owned && (!r.Guessed || call == nil || !x.isValueCall(call))
	})
	if x.kinds.counted(t) && x.promisesOwned(mixed) && !grown {
		wrong := slices.DeleteFunc(slices.Clone(loans), func(e exit) bool {
			r := e.results[i]
			return r.Mode == ownership.Pooled || r.Mode == ownership.Alias && (uses[r.From] > ownership.Retains || x.defaults(i, r.From))
		})
		for _, e := range wrong {
			// A caller can tell its own argument from a new value.
			if r := e.results[i]; r.Mode != ownership.Alias || x.promise != nil || !x.usage.compared[x.fn] {
				x.report(NotOwned, &object{site: &site{Origin: r.origin}}, &e.at, nil)
			}
		}
		// Either way, callers have something to release on the other paths.
		if x.checking && conflict && len(wrong) == len(loans) {
			out = ownership.Is(ownership.Owned, ownership.NoOperand)
			conflict, doubt = false, true
		}
	}
	switch {
	case conflict, doubt && out.Mode != ownership.Owned, inert && out.Mode == ownership.Alias:
		for _, e := range loans { // whose caller cannot tell that it has an alias
			if r := e.results[i]; r.Mode == ownership.Alias {
				uses[r.From] = ownership.Keeps
			}
		}
		return ownership.Outcome{}
	case !out.Known && !doubt:
		out = ownership.Is(ownership.Owned, ownership.NoOperand)
		out.Inert = !slices.ContainsFunc(x.exits, func(e exit) bool { return e.results[i].made })
	}
	if out.Presumed = doubt && out.Known; doubt && out.Wraps && uses[out.From] != ownership.Consumes {
		out.Wraps, out.From = false, ownership.NoOperand
	}
	out.EvenOnError = ownedOnError && !otherOnError
	return out
}

// defaults reports whether result i is owned only when an operand is nil, so
// that the caller can tell.
func (x *explorer) defaults(i, operand int) bool {
	return x.promise == nil && !slices.ContainsFunc(x.exits, func(e exit) bool {
		r := e.results[i]
		return r.Known && r.Mode == ownership.Owned && !e.operands[operand].absent
	}) && ownership.OwningFamily(x.fn.Name()) == ""
}

// promisesOwned reports whether callers will take the function's results to be
// owned, given whether some of its paths give and others lend.
func (x *explorer) promisesOwned(mixed bool) bool {
	if x.promise != nil {
		return x.promise.Outcome(0).Known && x.promise.Outcome(0).Mode == ownership.Owned
	}
	// A bool among the results may say which it is.
	for v := range x.sig.Results().Variables() {
		if isBasic(v.Type(), types.IsBoolean) {
			return false
		}
	}
	return x.fn != nil && (mixed || ownership.OwningFamily(x.fn.Name()) != "" && x.kinds.ofRuntime(x.sig.Results().At(0).Type()))
}

// retainer reports whether the function's name says that it is there to retain.
func (x *explorer) retainer() bool {
	return x.fn != nil && (x.Libraries.IsRetainName(x.fn.Name()) || retainerName.MatchString(x.fn.Name()))
}

var retainerName = regexp.MustCompile(`(^(retain|acquire|ref|incRef|addRef)|Retain|Acquire|IncRef|AddRef|TakeOwnership)([^a-z]|$)`)

// destructor reports whether the function is a method that ends its receiver.
func (x *explorer) destructor() bool { return x.fn != nil && x.isDestructor(x.fn) }

// initializer reports whether the function fills an object that is new, so
// that its fields are empty unless it sees otherwise.
func (x *explorer) initializer() bool {
	return x.fn != nil && (x.known.initializers[x.fn] || initializerName.MatchString(x.fn.Name()))
}

var initializerName = regexp.MustCompile(`^(?i:init|setup)`)

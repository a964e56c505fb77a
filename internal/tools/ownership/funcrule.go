package ownership

import (
	"fmt"
	"go/types"
	"slices"
	"strconv"
	"strings"
)

// A funcRule is a Summary whose operands are still names.
type funcRule struct {
	selector
	uses            []useRule
	results, yields []resultRule
	advances        bool
}

type useRule struct {
	key     string // in the configuration
	operand string
	use     Use
}

func (u useRule) recycles() bool { return u.key == "recycles" }

type resultRule struct {
	Outcome
	from string // the operand, if the outcome has one
}

// Summary returns what the configuration or the built-in tables say of fn,
// and whether they say anything. A rule that names an operand that fn lacks
// does not apply to it; Verify reports that.
func (l *Libraries) Summary(fn *types.Func) (Summary, bool) {
	fn = fn.Origin()
	sig := fn.Signature()
	if InRuntime(fn) && fn.Exported() {
		return RuntimeContract(fn).Summary(sig, FromTable), true
	}
	name := FuncName(fn)
	for _, r := range l.funcs {
		if r.matches(fn.Pkg(), name) {
			if s, err := r.resolve(fn); err == nil {
				return s, true
			}
		}
	}
	return Summary{}, false
}

func (r funcRule) resolve(fn *types.Func) (Summary, error) {
	sig := fn.Signature()
	s := Summary{Source: FromTable, Advances: r.advances, Uses: make([]Use, len(Operands(sig)))}
	for _, u := range r.uses {
		i := operandIndex(sig, u.operand)
		if i < 0 {
			return s, r.entry.errorf(u.key, "%s has no parameter %s", FuncName(fn), u.operand)
		}
		if s.Uses[i] = u.use; u.recycles() {
			s.Recycles = append(s.Recycles, i)
		}
	}
	if n := sig.Results().Len(); len(r.results) > n {
		return s, r.entry.errorf("results", "%d results are described, but %s has %d", len(r.results), FuncName(fn), n)
	}
	s.Outcomes = slices.Repeat([]Outcome{Is(Owned, NoOperand)}, sig.Results().Len())
	if err := r.resolveForms(fn, "results", r.results, s.Outcomes); err != nil || len(r.yields) == 0 {
		return s, err
	}
	if _, callback := Callback(sig); callback == nil {
		return s, r.entry.errorf("yields", "%s takes no function, and returns no iterator", FuncName(fn))
	} else if n := callback.Params().Len(); len(r.yields) > n {
		return s, r.entry.errorf("yields", "%d arguments are described, but the callback of %s has %d", len(r.yields), FuncName(fn), n)
	}
	s.Yields = make([]Outcome, len(r.yields))
	return s, r.resolveForms(fn, "yields", r.yields, s.Yields)
}

// resolveForms fills outcomes from the forms under a key.
func (r funcRule) resolveForms(fn *types.Func, key string, forms []resultRule, outcomes []Outcome) error {
	for i, form := range forms {
		if form.from != "" {
			if form.From = operandIndex(fn.Signature(), form.from); form.From < 0 {
				return r.entry.errorf(key, "%s has no parameter %s", FuncName(fn), form.from)
			}
		}
		outcomes[i] = form.Outcome
	}
	return nil
}

// Callback returns the last operand of sig that is a function or, with none, its
// first result if that is an iterator. It gives the slot, and the signature of the
// function or of the iterator's yield, which is nil if there is neither.
func Callback(sig *types.Signature) (slot int, callback *types.Signature) {
	for i, v := range slices.Backward(Operands(sig)) {
		if callback, ok := Core(v.Type()).(*types.Signature); ok && v != sig.Recv() {
			return i, callback
		}
	}
	if sig.Results().Len() > 0 {
		if yield, iterator := Callable(sig.Results().At(0).Type()); iterator {
			return len(Operands(sig)), yield
		}
	}
	return NoOperand, nil
}

// operandIndex finds an operand by its name, by its position among the
// parameters counted from 1, or as "receiver". It returns -1 if there is none.
func operandIndex(sig *types.Signature, name string) int {
	operands := Operands(sig)
	if name == "receiver" && sig.Recv() != nil {
		return 0
	}
	if n, err := strconv.Atoi(name); err == nil && 1 <= n && n <= sig.Params().Len() {
		return len(operands) - sig.Params().Len() + n - 1
	}
	return slices.IndexFunc(operands, func(v *types.Var) bool { return v.Name() == name })
}

// resultForms lists the ways to describe a result. An upper-case word stands
// for any word, which set receives.
var resultForms = []struct {
	form string
	mode Mode
	set  func(r *resultRule, word string)
}{
	{"owned", Owned, func(*resultRule, string) {}},
	{"owned even on error", Owned, func(r *resultRule, _ string) { r.EvenOnError = true }},
	{"owned until METHOD", Owned, func(r *resultRule, w string) { r.Closer = w }},
	{"owns nothing", Owned, func(r *resultRule, _ string) { r.Inert = true }},
	{"wraps PARAM", Owned, func(r *resultRule, w string) { r.Wraps, r.from = true, w }},
	{"borrowed", Borrowed, func(*resultRule, string) {}},
	{"borrowed from PARAM", Borrowed, func(r *resultRule, w string) { r.from = w }},
	{"borrowed until PARAM advances", Borrowed, func(r *resultRule, w string) { r.UntilStep, r.from = true, w }},
	{"same as PARAM", Alias, func(r *resultRule, w string) { r.from = w }},
	{"view of PARAM", View, func(r *resultRule, w string) { r.from = w }},
	{"view of result N", View, func(r *resultRule, w string) {
		n, _ := strconv.Atoi(w) // zero is out of range
		r.OfResult, r.From = true, n-1
	}},
	{"unknown", Owned, func(r *resultRule, _ string) { r.Known = false }},
}

func parseResult(text string) (resultRule, error) {
	var forms []string
	for _, f := range resultForms {
		var variable string
		if slices.EqualFunc(strings.Fields(f.form), strings.Fields(text), func(want, got string) bool {
			if want == strings.ToUpper(want) {
				variable = got
				return true
			}
			return want == got
		}) {
			r := resultRule{Outcome: Is(f.mode, NoOperand)}
			f.set(&r, variable)
			return r, nil
		}
		forms = append(forms, strconv.Quote(f.form))
	}
	return resultRule{}, fmt.Errorf("%q does not describe a result: write one of %s", text, strings.Join(forms, ", "))
}

package fix

import (
	"go/token"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/fix/ledger"
)

func (f *file) outcome() Outcome {
	o := Outcome{Path: f.path}
	if !f.dropped {
		o.New, o.Warnings = f.text, f.warnings
	}
	for _, u := range f.units {
		why := u.why
		if why == nil && f.why != nil {
			why = &refusal{f.why.line, wholeFile, f.why.detail}
		}
		switch {
		case u.calls == 0:
		case u.isConverted() || u.unused && !f.dropped:
			o.Removed += u.calls
			for _, l := range u.statementsLeft() {
				o.Removed, o.Left = o.Removed-l.Calls, append(o.Left, l)
			}
			zeroed, kept := u.forms()
			o.Zeroed, o.KeptAlive = o.Zeroed+zeroed, o.KeptAlive+kept
		default:
			o.Left = append(o.Left, Left{token.Position{Filename: f.path, Line: why.line}, u.name(), u.calls, 0, why.reason, why.detail})
		}
		if len(u.strays) > 0 {
			o.Left = append(o.Left, Left{f.original.Fset.Position(u.strays[0].Pos()), u.name(), len(u.strays), 0, stray, ""})
		}
	}
	return o
}

// statementsLeft returns the manual statements of u, by their reasons.
func (u *unit) statementsLeft() (list []Left) {
	if u.plan == nil {
		return nil
	}
	var reasons []*ledger.Refusal
	for _, s := range u.plan.Manual.Statements() {
		i := slices.Index(reasons, u.plan.Manual[s])
		if i < 0 {
			why := u.file.refusalOf(u.plan.Manual[s])
			i, reasons = len(list), append(reasons, u.plan.Manual[s])
			list = append(list, Left{token.Position{Filename: u.file.path, Line: why.line}, u.name(), 0, 0, why.reason, why.detail})
		}
		list[i].Statements++
		for e, op := range u.plan.Stay {
			if op.Kind != ledger.Sweep && u.plan.StatementOf(e) == s {
				list[i].Calls++
			}
		}
	}
	return list
}

// forms counts the calls that something else takes the place of.
func (u *unit) forms() (zeroed, kept int) {
	if u.plan == nil {
		return 0, 0
	}
	for _, op := range u.plan.Ops {
		switch {
		case op.Kind != ledger.Release:
		case op.Form == ledger.KeptAlive:
			kept++
		case op.Form != ledger.Deleted || u.plan.IsCleared(op):
			zeroed++
		}
	}
	return zeroed, kept
}

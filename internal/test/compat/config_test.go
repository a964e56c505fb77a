package compat

import (
	"fmt"
	"go/types"
	"slices"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// The frozen arc.toml has every key and every form of result of version 1.
func TestReleasedConfig(t *testing.T) {
	t.Parallel()
	m := frozen(t)
	libraries, err := ownership.LoadConfig(m.Path("arc.toml"))
	if err != nil {
		t.Fatal(err)
	}
	lib := loadPackage(t, m, "./lib").Types
	if err := libraries.Verify(lib); err != nil {
		t.Fatal(err)
	}

	for name, want := range map[string]string{
		"Cell":  "retain [Retain], release [Release]",
		"Row":   "retain [RetainRow], release [ReleaseRow]",
		"Token": "retain [], release [Free]",
		"Inode": "retain [IncRef TryIncRef?], release [DecRef+1]",
		"Forms": "not counted",
	} {
		typ := lib.Scope().Lookup(name).Type()
		if !types.IsInterface(typ) {
			typ = types.NewPointer(typ)
		}
		if got := describeCounting(libraries.Counting(typ)); got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}

	type (
		uses     = []ownership.Use
		outcomes = []ownership.Outcome
	)
	const receiver, none = 0, ownership.NoOperand
	owned := ownership.Is(ownership.Owned, none)
	with := func(o ownership.Outcome, set func(*ownership.Outcome)) ownership.Outcome { set(&o); return o }
	for name, want := range map[string]ownership.Summary{
		"NewRow":        {Uses: uses{ownership.Retains}, Outcomes: outcomes{owned}},
		"Finish":        {Uses: uses{ownership.Consumes}},
		"OpenSized":     {Outcomes: outcomes{owned, owned, owned}},
		"Cell.Name":     {Outcomes: outcomes{ownership.Is(ownership.View, receiver)}},
		"Row.Cell":      {Outcomes: outcomes{ownership.Is(ownership.Borrowed, receiver)}},
		"Forms.Step":    {Advances: true},
		"Forms.TryTake": {Uses: uses{2: ownership.ConsumesOnSuccess}},
		"Forms.Stash":   {Uses: uses{1: ownership.Keeps}},
		"Forms.Partial": {Outcomes: outcomes{with(owned, func(o *ownership.Outcome) { o.EvenOnError = true })}},
		"Forms.Lookup": {Outcomes: outcomes{
			with(ownership.Is(ownership.View, 1), func(o *ownership.Outcome) { o.OfResult = true }),
			with(owned, func(o *ownership.Outcome) { o.Closer = "Close" }),
		}},
		"Forms.Empty":   {Outcomes: outcomes{with(owned, func(o *ownership.Outcome) { o.Inert = true })}},
		"Forms.Wrap":    {Outcomes: outcomes{with(ownership.Is(ownership.Owned, 1), func(o *ownership.Outcome) { o.Wraps = true })}},
		"Forms.Shared":  {Outcomes: outcomes{ownership.Is(ownership.Borrowed, none)}},
		"Forms.Current": {Outcomes: outcomes{with(ownership.Is(ownership.Borrowed, receiver), func(o *ownership.Outcome) { o.UntilStep = true })}},
		"Forms.Same":    {Outcomes: outcomes{ownership.Is(ownership.Alias, 1)}},
		"Forms.Mystery": {Outcomes: outcomes{with(owned, func(o *ownership.Outcome) { o.Known = false })}},
	} {
		fn := lookupFunc(lib, name)
		got, ok := libraries.Summary(fn)
		same := ok && got.Advances == want.Advances && len(got.Outcomes) >= len(want.Outcomes) &&
			slices.Equal(got.Outcomes[:len(want.Outcomes)], want.Outcomes)
		for i := range ownership.Operands(fn.Signature()) {
			same = same && got.Use(i) == want.Use(i)
		}
		if !same {
			t.Errorf("%s:\n got %+v\nwant %+v", name, got, want)
		}
	}
}

// describeCounting marks a conditional operation with ?, and one that has n more
// arguments with +n.
func describeCounting(c *ownership.Counting) string {
	if c == nil {
		return "not counted"
	}
	names := func(ops []ownership.Operation) (list []string) {
		for _, op := range ops {
			name := op.Func.Name()
			if op.Conditional {
				name += "?"
			}
			if op.Extra > 0 {
				name += fmt.Sprint("+", op.Extra)
			}
			list = append(list, name)
		}
		return list
	}
	return fmt.Sprintf("retain %v, release %v", names(c.Retain), names(c.Release))
}

// lookupFunc finds F or T.M.
func lookupFunc(pkg *types.Package, name string) *types.Func {
	first, method, isMethod := strings.Cut(name, ".")
	obj := pkg.Scope().Lookup(first)
	if isMethod {
		obj, _, _ = types.LookupFieldOrMethod(obj.Type(), true, pkg, method)
	}
	return obj.(*types.Func)
}

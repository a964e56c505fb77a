package main

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"golang.org/x/term"

	"github.com/arc-for-go/arc/internal/tools/fix"
)

// subjectOf begins a sentence about what is left.
func subjectOf(l fix.Left) string {
	switch l.Statements {
	case 0:
		return l.Function + " is"
	case 1:
		return "a statement of " + l.Function + " is"
	}
	return fmt.Sprintf("%d statements of %s are", l.Statements, l.Function)
}

// printSummary says how many calls go, and why the others stay.
func printSummary(w io.Writer, outcomes []fix.Outcome, written bool) {
	var removed, all, removedOutside, allOutside, zeroed, kept, marked, warnings int
	reasons := map[string]int{}
	for _, o := range outcomes {
		calls := o.Removed
		warnings += o.Warnings
		for _, l := range o.Left {
			reasons[l.Reason] += l.Calls
			calls, marked = calls+l.Calls, marked+l.Statements
		}
		removed, all, zeroed, kept = removed+o.Removed, all+calls, zeroed+o.Zeroed, kept+o.KeptAlive
		if !strings.HasSuffix(o.Path, "_test.go") {
			removedOutside, allOutside = removedOutside+o.Removed, allOutside+calls
		}
	}
	if all == 0 {
		fmt.Fprintln(w, "arcgo fix: no calls to remove")
		return
	}
	verb := "would remove"
	if written {
		verb = "removed"
	}
	fmt.Fprintf(w, "arcgo fix: %s %d of %d calls (%d%%)", verb, removed, all, 100*removed/all)
	if 0 < allOutside && allOutside < all {
		fmt.Fprintf(w, "; outside tests, %d of %d (%d%%)", removedOutside, allOutside, 100*removedOutside/allOutside)
	}
	fmt.Fprintln(w)
	row := func(n int, text string) {
		if n > 0 {
			fmt.Fprintf(w, "%7d  %s\n", n, text)
		}
	}
	row(zeroed, "of those are now an assignment of nil, or a clear")
	row(kept, "of those are now a deferred runtime.KeepAlive")
	for _, reason := range slices.SortedFunc(maps.Keys(reasons), func(a, b string) int { return cmp.Or(reasons[b]-reasons[a], cmp.Compare(a, b)) }) {
		row(reasons[reason], "left: "+reason)
	}
	row(marked, "statements of converted functions are marked //arc:manual")
	row(warnings, "warnings are about views that were no safer before; arcgo generate prints them")
}

// A statusLine shows progress on one line of a terminal, and nothing elsewhere.
type statusLine struct {
	w      io.Writer
	prefix string
	width  int // of what it has written
}

func newStatusLine(f *os.File, prefix string) *statusLine {
	if !term.IsTerminal(int(f.Fd())) {
		return &statusLine{w: io.Discard}
	}
	return &statusLine{w: f, prefix: prefix}
}

func (s *statusLine) show(text string) { s.replace(s.prefix + text) }

// clear leaves no trace of it.
func (s *statusLine) clear() { s.replace("") }

func (s *statusLine) replace(text string) {
	const maxWidth = 79 // a line that wraps cannot be replaced
	text = text[:min(len(text), maxWidth)]
	fmt.Fprintf(s.w, "\r%-*s\r", s.width, text)
	s.width = len(text)
}

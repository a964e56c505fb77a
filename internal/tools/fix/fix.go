// Package fix converts files that count by hand to ARC source.
//
// Each function is converted only if package ledger shows that it will do the same, and the
// compiler then has nothing against it. What cannot be shown is marked //arc:manual: some
// statements if that is enough, and else the function. Since each keeps its effect, converted and
// unconverted code mix freely.
//
// What the compiler believes of a callee or a field depends on what else is converted, so the
// work goes in rounds, until nothing changes:
//
//  1. Each file is marked: it gets its build constraint and directives, and keeps its counting.
//  2. The ledger checks each function, with the beliefs that the marked files give.
//  3. Files that would gain nothing, and that no other needs, are dropped.
//  4. The counting is removed, and the result is compiled.
package fix

import (
	"bytes"
	"cmp"
	"go/token"
	"maps"
	"os"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/generate"
)

// An Outcome is what becomes of one file.
type Outcome struct {
	Path string
	// Old and New are its text before and after. New is nil if it is left alone.
	Old, New []byte
	// Removed is the number of its retains and releases that go. Zeroed of those become an
	// assignment of the zero value or a clear, and KeptAlive a deferred runtime.KeepAlive.
	Removed, Zeroed, KeptAlive int
	// Warnings is how many of its views the compiler will warn of. None is valid for less long than it was.
	Warnings int
	// Left has those that stay, by function and reason.
	Left []Left
}

// Left is some calls that stay, for one reason.
type Left struct {
	Pos token.Position
	// Function is the name of what they are in.
	Function string
	Calls    int
	// Statements is how many are marked //arc:manual for this, if the rest of the function is converted.
	Statements int
	// Reason is one of a few phrases, and Detail says what is concerned. If there is no
	// Detail, nothing could be done about it.
	Reason, Detail string
}

// Options adjust a run.
type Options struct {
	// Only, if not empty, has the paths of the files to convert.
	Only []string
	// Progress, if not nil, is told of each step.
	Progress func(step string)
}

// Plan converts, in memory, the files of the named packages that count by hand.
func Plan(cfg generate.Config, opts Options) ([]Outcome, error) {
	if opts.Progress == nil {
		opts.Progress = func(string) {}
	}
	opts.Progress("loading packages")
	trial, err := generate.NewTrial(cfg)
	if err != nil {
		return nil, err
	}
	// What one pass converts may let another convert more, and a second run must find nothing.
	outcomes, done := map[string]Outcome{}, map[string][]byte{}
	for again := true; again; {
		p := &pass{Options: opts, trial: trial, done: done}
		if err := p.run(); err != nil {
			return nil, err
		}
		converted, left := false, false
		for _, f := range p.files {
			if o := f.outcome(); o.New != nil {
				outcomes[f.path], done[f.path], converted = o, o.New, true
			} else if len(o.Left) > 0 {
				outcomes[f.path], left = o, true
			}
		}
		again = converted && left
	}

	list := slices.SortedFunc(maps.Values(outcomes), func(a, b Outcome) int { return cmp.Compare(a.Path, b.Path) })
	for i := range list {
		o := &list[i]
		if o.Old, err = os.ReadFile(o.Path); err != nil {
			return nil, err
		}
		if o.New != nil {
			o.New = likeOriginal(o.New, o.Old)
		}
	}
	return list, nil
}

// likeOriginal gives text the line endings and byte-order mark of the original.
func likeOriginal(text, original []byte) []byte {
	if bytes.Contains(original, []byte("\r\n")) {
		text = bytes.ReplaceAll(text, []byte("\n"), []byte("\r\n"))
	}
	if bom := []byte("\ufeff"); bytes.HasPrefix(original, bom) {
		text = append(bom, text...)
	}
	return text
}

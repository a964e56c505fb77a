package randprog_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/test/randprog"
)

// An outcome is what one build made of a program with views.
type outcome struct {
	complaint string // the first warning or refusal
	refused   bool
	output    string
}

// crash returns the line that reports a panic, a leak or a write to a dead object, or "".
func (o outcome) crash() string {
	if i := strings.Index(o.output, "FAULT"); i >= 0 {
		return firstLine(o.output[i:])
	}
	return ""
}

func firstLine(text string) string {
	line, _, _ := strings.Cut(text, "\n")
	return line
}

// A trial has the outcome of each build of a program.
type trial map[build]outcome

// wrong says how a build that ran differs from the uncounted one, or returns "".
func (tr trial) wrong(b build) string {
	if crash := tr[b].crash(); crash != "" {
		return crash
	}
	if got, want := withoutDeaths(tr[b].output), withoutDeaths(tr[uncounted].output); got != want {
		return "against uncounted: " + difference(got, want)
	}
	return ""
}

// rightOnRelease reports whether the release was tried, accepted the program and ran it right.
func (tr trial) rightOnRelease() bool {
	o, tried := tr[released]
	return tried && !o.refused && tr.wrong(released) == ""
}

// The kinds of fault.
const (
	badProgram     = "the program is itself wrong"
	silentlyWrong  = "wrong with no warning"
	optimiserShows = "the optimiser moves a death"
	newlyRefused   = "right on the release, and now refused"
	newlyDifferent = "right on the release, and now different"
)

// fault returns the first promise that the trial breaks, if any:
//
//   - A program that draws no warning prints what it prints uncounted, and leaves
//     nothing alive.
//   - Its objects die at the same points, optimised or not.
//   - A program that was right on the release still compiles and prints the same,
//     with a warning or without. Its objects die at the same points too, but see [trial.moved].
func (tr trial) fault() (kind, detail string) {
	if crash := tr[uncounted].crash(); crash != "" {
		return badProgram, crash
	}
	today := []build{unoptimised, optimised}
	if *onlyOptimised {
		today = today[1:]
	}
	for _, b := range today {
		if tr[b].complaint == "" && tr.wrong(b) != "" {
			return silentlyWrong, fmt.Sprintf("%s: %s", b, tr.wrong(b))
		}
	}
	if plain, best := tr[unoptimised], tr[optimised]; !*onlyOptimised && plain.complaint == "" && best.complaint == "" && plain.output != best.output {
		return optimiserShows, "unoptimised against optimised: " + difference(plain.output, best.output)
	}
	for _, b := range today {
		switch {
		case !tr.rightOnRelease():
		case tr[b].refused:
			return newlyRefused, tr[b].complaint
		case withoutDeaths(tr[b].output) != withoutDeaths(tr[released].output):
			return newlyDifferent, fmt.Sprintf("%s against released: %s", b, difference(tr[b].output, tr[released].output))
		}
	}
	return "", ""
}

// moved reports whether a death has moved since the release, which ran the program right.
// That takes an owner which dies during a call that is given its view, or while a closure
// has that, or which is a part of some other Bytes. Few programs may show it.
func (tr trial) moved() bool {
	return tr.rightOnRelease() && tr[optimised].output != tr[released].output
}

// A tally sums up trials.
type tally struct {
	programs, doubted, moved int
	rows                     map[string]int
}

func (s *tally) add(tr trial, seed int) {
	if s.programs++; s.rows == nil {
		s.rows = map[string]int{}
	}
	verdict := func(b build) string {
		switch o := tr[b]; {
		case o.refused:
			return "refused"
		case o.complaint != "" && tr.wrong(b) != "":
			return "warned of, and wrong"
		case o.complaint != "":
			return "warned of, and right"
		case tr.wrong(b) != "":
			return "silent, and wrong"
		}
		return "silent, and right"
	}
	if tr[optimised].complaint != "" || tr[unoptimised].complaint != "" {
		s.doubted++
	}
	s.rows[fmt.Sprintf("%s: %s", map[bool]string{false: "tame", true: "risky"}[randprog.IsRisky(seed)], verdict(optimised))]++
	if randprog.IsOrdinary(seed) {
		s.rows["in Go memory: "+verdict(optimised)]++
	}
	if _, tried := tr[released]; tried {
		s.rows[fmt.Sprintf("on the release %s; now %s", verdict(released), verdict(optimised))]++
	}
	if tr.moved() {
		s.moved++
		s.rows["right on the release, and a death has moved"]++
	}
	if kind, _ := tr.fault(); kind != "" {
		s.rows["fault: "+kind]++
	}
}

func (s *tally) String() string {
	text := fmt.Sprintf("%7d programs\n%7d with a warning or a refusal\n", s.programs, s.doubted)
	for _, row := range slices.Sorted(maps.Keys(s.rows)) {
		text += fmt.Sprintf("%7d %s\n", s.rows[row], row)
	}
	return text
}

func TestJudge(t *testing.T) {
	var (
		right    = outcome{output: "~1\na\n~0\nb\n"}
		late     = outcome{output: "~1\na\n~1\nb\n"}
		poisoned = outcome{output: "~1\na\n~0\n\\xdb\n"}
		leaky    = outcome{output: right.output + "FAULT a leak of 1\n"}
		refused  = outcome{complaint: "no", refused: true}
		warned   = func(o outcome) outcome { o.complaint = "maybe"; return o }
	)
	for i, c := range []struct {
		plain, best, release outcome
		want                 string
	}{
		{right, right, right, ""},
		{late, late, poisoned, ""},
		{refused, refused, refused, ""},
		{warned(poisoned), warned(leaky), poisoned, ""},
		{warned(right), warned(right), right, ""},
		{right, poisoned, refused, silentlyWrong},
		{leaky, warned(right), refused, silentlyWrong},
		{right, late, refused, optimiserShows},
		{refused, refused, right, newlyRefused},
		{warned(poisoned), warned(poisoned), right, newlyDifferent},
	} {
		tr := trial{uncounted: late, unoptimised: c.plain, optimised: c.best, released: c.release}
		if got, _ := tr.fault(); got != c.want {
			t.Errorf("case %d: got %q, want %q", i, got, c.want)
		}
	}
	if got, _ := (trial{uncounted: leaky}).fault(); got != badProgram {
		t.Errorf("with a fault in the uncounted build: got %q", got)
	}
}

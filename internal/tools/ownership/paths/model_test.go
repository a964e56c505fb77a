package paths_test

import (
	"fmt"
	"go/ast"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/tools/ownership/paths"
)

// A step is a statement of a random program, whose variables are a and b. Each
// condition is a call, so that every path through the program can be taken.
type step struct {
	op        op
	v         int
	then, els []step
}

type op int

const (
	opNew op = iota
	opAlias
	opRetain
	opRelease
	opDefer
	opReturn
	opIf
)

func randomSteps(r *rand.Rand, depth int) (steps []step) {
	for range r.IntN(4) {
		s := step{op: op(r.IntN(int(opIf) + min(depth, 3))), v: r.IntN(2)}
		if s.op >= opIf {
			s = step{op: opIf, then: randomSteps(r, depth-1), els: randomSteps(r, depth-1)}
		}
		steps = append(steps, s)
	}
	return steps
}

func source(steps []step) string {
	var b strings.Builder
	for _, s := range steps {
		if s.op == opIf {
			fmt.Fprintf(&b, "if coin() {\n%s} else {\n%s}\n", source(s.then), source(s.els))
			continue
		}
		form := []string{"X = NewT()", "X = Y", "X.Retain()", "X.Release()", "defer X.Release()", "return"}[s.op]
		fmt.Fprintln(&b, strings.NewReplacer("X", "ab"[s.v:s.v+1], "Y", "ba"[s.v:s.v+1]).Replace(form))
	}
	return b.String()
}

// A machine runs a program with real counts.
type machine struct {
	vars     [2]int
	counts   []int
	deferred []int
}

// flatten returns every path of steps, as the steps that it takes.
func flatten(steps []step) [][]step {
	if len(steps) == 0 || steps[0].op == opReturn {
		return [][]step{nil}
	}
	if s := steps[0]; s.op == opIf {
		return slices.Concat(flatten(slices.Concat(s.then, steps[1:])), flatten(slices.Concat(s.els, steps[1:])))
	}
	rest := flatten(steps[1:])
	for i := range rest {
		rest[i] = slices.Concat(steps[:1], rest[i])
	}
	return rest
}

// balanced reports whether a path ends with every count at zero, and touches no
// object whose count has got there.
func balanced(path []step) bool {
	m := machine{vars: [2]int{0, 1}, counts: []int{1, 1}}
	add := func(object, n int) bool {
		alive := m.counts[object] > 0
		m.counts[object] += n
		return alive
	}
	for _, s := range path {
		ok := true
		switch object := m.vars[s.v]; s.op {
		case opNew:
			m.vars[s.v], m.counts = len(m.counts), append(m.counts, 1)
		case opAlias:
			m.vars[s.v] = m.vars[1-s.v]
			ok = add(m.vars[s.v], 0)
		case opRetain:
			ok = add(object, 1)
		case opRelease:
			ok = add(object, -1)
		case opDefer:
			m.deferred = append(m.deferred, object)
		}
		if !ok {
			return false
		}
	}
	return !slices.ContainsFunc(m.deferred, func(object int) bool { return !add(object, -1) }) && slices.Max(m.counts) == 0
}

// repair returns steps with releases added before each exit, so that many
// programs are correct. Every branch is made to end in an exit of its own.
func repair(before, steps []step) []step {
	if len(steps) > 0 && steps[0].op == opIf {
		s := steps[0]
		return []step{{op: opIf, then: repair(before, slices.Concat(s.then, steps[1:])), els: repair(before, slices.Concat(s.els, steps[1:]))}}
	}
	if len(steps) > 0 && steps[0].op != opReturn {
		return slices.Concat(steps[:1], repair(slices.Concat(before, steps[:1]), steps[1:]))
	}
	for n := range 9 {
		end := slices.Concat(slices.Repeat([]step{{op: opRelease}}, n%3), slices.Repeat([]step{{op: opRelease, v: 1}}, n/3))
		if balanced(slices.Concat(before, end)) {
			return end
		}
	}
	return nil
}

// The explorer must find a fault in just those programs that have one.
func TestAgainstModel(t *testing.T) {
	libs := libraries(t)
	r := rand.New(rand.NewPCG(1, 2))
	outcomes := make(map[bool]int)
	for i := range 1500 {
		steps := randomSteps(r, 2)
		if i%3 > 0 {
			steps = repair(nil, steps)
		}
		correct := !slices.ContainsFunc(flatten(steps), func(path []step) bool { return !balanced(path) })
		outcomes[correct]++

		src := "func f() {\nvar a, b = NewT(), NewT()\n_, _ = a, b\n" + source(steps) + "}"
		env, pkg, file := check(t, libs, src)
		if faults := paths.Analyze(env, pkg, []*ast.File{file}).Faults; correct != (len(faults) == 0) {
			t.Fatalf("correct is %t, but the faults are %+v:\n%s", correct, faults, src)
		}
	}
	if min(outcomes[true], outcomes[false]) < 250 {
		t.Errorf("the programs are lopsided: %v", outcomes)
	}
}

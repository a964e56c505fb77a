package ledger

import (
	"go/ast"
	"go/token"
)

// The work on one declaration is bounded.
const (
	maxStates = 400
	maxSteps  = 50_000
)

// choices lets code that works on one state branch. It is run again until it has made
// each sequence of choices.
type choices struct {
	made []choice
	next int
}

type choice struct{ taken, of int }

// choose returns each number below n, in one run or another.
func (c *checker) choose(n int) int {
	if n == 0 {
		panic(abandon{})
	}
	ch := &c.choices
	if ch.next == len(ch.made) {
		ch.made = append(ch.made, choice{0, n})
	}
	ch.next++
	return ch.made[ch.next-1].taken
}

func (ch *choices) advance() bool {
	for ch.next = 0; len(ch.made) > 0; ch.made = ch.made[:len(ch.made)-1] {
		if last := &ch.made[len(ch.made)-1]; last.taken+1 < last.of {
			last.taken++
			return true
		}
	}
	return false
}

// abandon is thrown when a path cannot be taken, and leave when it has begun to panic.
type (
	abandon struct{}
	leave   struct{}
)

// each runs f on the states that are not jumping, as one statement.
func (c *checker) each(in []*state, f func()) (out []*state) {
	defer func(s *state, ch choices) { c.s, c.choices = s, ch }(c.s, c.choices)
	for _, s := range in {
		if s.jump != token.ILLEGAL {
			out = append(out, s)
			continue
		}
		for c.choices = (choices{}); ; {
			if c.steps++; c.steps > maxSteps {
				c.refuse(c.Decl, Unfollowed, "it has too many paths")
			}
			if c.s = s.clone(); completes(f) {
				c.s.temps = c.s.temps[:len(s.temps)]
				c.s.tidy()
				out = append(out, c.s)
			}
			if !c.choices.advance() {
				break
			}
		}
	}
	return out
}

// completes runs f, and reports whether its path is one that can be taken.
func completes(f func()) (ok bool) {
	defer func() {
		switch thrown := recover().(type) {
		case nil, abandon:
		case leave:
			ok = true
		default:
			panic(thrown)
		}
	}()
	f()
	return true
}

// always is each for the states that are jumping too.
func (c *checker) always(in []*state, f func()) (out []*state) {
	for _, s := range in {
		jump, target := s.jump, s.target
		s.jump, s.target, s.failed = token.ILLEGAL, nil, s.failed || jump == panicking
		for _, t := range c.each([]*state{s}, f) {
			if t.jump == token.ILLEGAL {
				t.jump, t.target = jump, target
			}
			out = append(out, t)
		}
	}
	return out
}

// resume goes on with one of the states that a nested run has led to.
func (c *checker) resume(states []*state) {
	if c.s = states[c.choose(len(states))]; c.s.jump == panicking {
		panic(leave{})
	}
}

// split returns the states for which f is true, and the others.
func split(in []*state, f func(*state) bool) (yes, no []*state) {
	for _, s := range in {
		if f(s) {
			yes = append(yes, s)
		} else {
			no = append(no, s)
		}
	}
	return yes, no
}

func isRunning(s *state) bool { return s.jump == token.ILLEGAL }

// branch returns the states in which test is true, and all the others.
func (c *checker) branch(in []*state, test func() bool) (yes, no []*state) {
	yes, no = split(c.each(in, func() { truth := test(); c.s.truth = truth }), func(s *state) bool { return isRunning(s) && s.truth })
	return c.merge(yes), c.merge(no)
}

func (c *checker) merge(in []*state) (out []*state) {
	if len(in) < 2 {
		return in
	}
	seen := map[string]*state{}
	for _, s := range in {
		if shape := s.shape(); seen[shape] != nil {
			seen[shape].absorb(s)
		} else {
			seen[shape], out = s, append(out, s)
		}
	}
	if len(out) > maxStates {
		c.refuse(c.Decl, Unfollowed, "it has too many paths")
	}
	return out
}

// repeat runs turn until it leads to nothing new. A turn returns the states that go round
// again, and those that leave.
func (c *checker) repeat(at ast.Node, in []*state, turn func([]*state) (again, done []*state)) []*state {
	const maxTurns = 40
	work, out := split(in, isRunning)
	seen := map[string]*state{}
	for turns := 0; len(work) > 0; turns++ {
		var fresh []*state
		for _, s := range c.merge(work) {
			c.checkLoose(s)
			if shape := s.shape(); seen[shape] == nil {
				seen[shape], fresh = s.clone(), append(fresh, s)
			} else if seen[shape].absorb(s) {
				fresh = append(fresh, seen[shape].clone())
			}
		}
		if turns == maxTurns && len(fresh) > 0 || len(seen) > maxStates {
			c.refuseGrowth(at, fresh)
		}
		var done []*state
		work, done = turn(fresh)
		out = append(out, done...)
	}
	return c.merge(out)
}

// refuseGrowth refuses a loop whose states are ever new.
func (c *checker) refuseGrowth(at ast.Node, states []*state) {
	for _, c.s = range states {
		for _, v := range c.s.ids() {
			if count := c.s.at(v).count - len(c.s.at(v).later); count > 2 || count < -2 {
				c.checkBalance(v, count)
			}
		}
	}
	c.refuse(at, Unfollowed, "the counts do not settle from one turn to the next")
}

// land lets the states that are jumping to target run again.
func land(states []*state, jump token.Token, target ast.Node) []*state {
	for _, s := range states {
		if s.jump == jump && s.target == target {
			s.jump, s.target = token.ILLEGAL, nil
		}
	}
	return states
}

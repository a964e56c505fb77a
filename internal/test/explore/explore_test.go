//go:build arcsched

package explore

import (
	"fmt"
	"testing"

	"github.com/arc-for-go/arc/internal/runtime/sched"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

func TestEveryOrderRunsOnce(t *testing.T) {
	seen := map[string]bool{}
	n, err := All(func() Case {
		order := ""
		steps := func(name string, n int) func() {
			return func() {
				for range n {
					Step(func() { sched.Yield(); order += name })
				}
			}
		}
		return Case{[]func(){steps("a", 2), steps("b", 3), steps("c", 2)}, func() { seen[order] = true }}
	})
	testkit.Equal(t, "error", err, nil)
	testkit.Equal(t, "schedules", n, 210) // 7! / (2! 3! 2!)
	testkit.Equal(t, "distinct orders", len(seen), 210)
}

func increments(locked bool) func() Case {
	return func() Case {
		var mu sched.Mutex
		n := 0
		add := func() {
			if locked {
				mu.Lock()
				defer mu.Unlock()
			}
			var old int
			Step(func() { old = n })
			Step(func() { n = old + 1 })
		}
		return Case{[]func(){add, add}, func() {
			if n != 2 {
				panic("lost update")
			}
		}}
	}
}

func TestLockExcludes(t *testing.T) {
	n, err := All(increments(true))
	testkit.Equal(t, "error", err, nil)
	testkit.Equal(t, "schedules", n, 2)
}

func TestFailuresAreFound(t *testing.T) {
	runs := 0
	for want, build := range map[string]func() Case{
		"schedule [0 1 0 1]: lost update": increments(false),
		"schedule [0]: boom":              func() Case { return Case{Threads: []func(){func() { sched.Yield(); panic("boom") }}} },
		"deadlock": func() Case {
			both := func(first, second *sched.Mutex) func() {
				return func() {
					first.Lock()
					defer first.Unlock()
					second.Lock()
					defer second.Unlock()
				}
			}
			var a, b sched.Mutex
			return Case{[]func(){both(&a, &b), both(&b, &a)}, func() {}}
		},
		"livelock": func() Case {
			return Case{Threads: []func(){func() {
				for {
					sched.Yield()
				}
			}}}
		},
		"not deterministic": func() Case {
			runs++
			return Case{[]func(){sched.Yield, sched.Yield, sched.Yield}[:2+runs%2], func() {}}
		},
	} {
		_, err := All(build)
		testkit.Contains(t, fmt.Sprint(err), want)
	}
}

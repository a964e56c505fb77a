//go:build arcsched

// Package explore runs a small concurrent case under every interleaving of
// its yield points.
//
// Each thread of a case is a coroutine, so only one runs at a time, and a step
// takes it from one yield point to the next. A schedule is the list of threads
// that were chosen. The search is depth first and keeps no program state: it
// builds the case afresh, replays the schedule up to its last open choice, and
// takes the next thread there. Nothing is pruned.
//
// What is explored is sequential consistency, which Go's atomics and locks give.
package explore

import (
	"errors"
	"fmt"
	"iter"
	"math/bits"

	"github.com/arc-for-go/arc/internal/runtime/sched"
)

// A Case is one run's threads. Given the same schedule, it must pass the same
// yield points each time that it is built.
type Case struct {
	// Threads run together. One that panics fails the case. What each does
	// before its first yield point is not interleaved.
	Threads []func()
	// Check runs alone, once all have returned. It fails the case by panicking.
	Check func()
}

// maxSteps bounds a schedule, so that a livelock is a failure and not a hang.
const maxSteps = 1000

// A choice is one step of a schedule.
type choice struct {
	ready  uint // a bit for each thread that could have run
	thread int
}

// All runs every schedule of the case that build returns, and counts them. It
// stops at the first that fails, which may leave locks held.
func All(build func() Case) (schedules int, err error) {
	var schedule []choice
	for {
		schedules++
		if schedule, err = run(build(), schedule); err != nil {
			var threads []int
			for _, c := range schedule {
				threads = append(threads, c.thread)
			}
			return schedules, fmt.Errorf("schedule %v: %w", threads, err)
		}
		if schedule = advance(schedule); len(schedule) == 0 {
			return schedules, nil
		}
	}
}

// advance returns the start of the next schedule, which is empty after the last.
func advance(schedule []choice) []choice {
	for i := len(schedule) - 1; i >= 0; i-- {
		c := &schedule[i]
		if later := c.ready >> (c.thread + 1); later != 0 {
			c.thread += 1 + bits.TrailingZeros(later)
			return schedule[:i+1]
		}
	}
	return nil
}

type thread struct {
	resume func() (ready func() bool, alive bool)
	yield  func(ready func() bool) bool
	ready  func() bool
	alive  bool
}

// run follows a schedule, extends it to the end, and returns all of it.
func run(c Case, schedule []choice) (_ []choice, err error) {
	var current *thread
	step := func(t *thread) {
		current = t
		t.ready, t.alive = t.resume()
	}
	sched.Hook = func(ready func() bool) { current.yield(ready) }
	defer func() { sched.Hook = nil }()

	threads := make([]thread, len(c.Threads))
	for i, body := range c.Threads {
		t := &threads[i]
		t.resume, _ = iter.Pull(func(yield func(func() bool) bool) {
			t.yield = yield
			err = errors.Join(catch(body), err)
		})
		step(t)
	}

	n := 0
	for ; err == nil; n++ {
		ready, alive := poll(threads)
		switch {
		case n < len(schedule) && schedule[n].ready != ready:
			err = errors.New("the case is not deterministic")
		case !alive:
			sched.Hook = nil
			return schedule, catch(c.Check)
		case ready == 0:
			err = errors.New("deadlock")
		case n == maxSteps:
			err = errors.New("livelock")
		default:
			if n == len(schedule) {
				schedule = append(schedule, choice{ready, bits.TrailingZeros(ready)})
			}
			step(&threads[schedule[n].thread])
		}
	}
	return schedule[:min(n, len(schedule))], err
}

// poll returns the threads that can take a step, and whether any has one left.
func poll(threads []thread) (ready uint, alive bool) {
	for i, t := range threads {
		alive = alive || t.alive
		if t.alive && (t.ready == nil || t.ready()) {
			ready |= 1 << i
		}
	}
	return ready, alive
}

func catch(f func()) (err error) {
	defer func() {
		if v := recover(); v != nil {
			err = fmt.Errorf("%v", v)
		}
	}()
	f()
	return nil
}

// Step runs f as a single step of the calling thread. It must take no lock
// that another thread may hold.
func Step(f func()) {
	sched.Yield()
	hook := sched.Hook
	sched.Hook = nil
	defer func() { sched.Hook = hook }()
	f()
}

package kit

import (
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"runtime"
	"runtime/debug"
	"strconv"
	"time"
)

// inputs is the number of times that each program runs, with other choices.
const inputs = 24

type program struct{ run, reset func() }

var (
	programs = map[int]program{}
	counting = os.Getenv("UNCOUNTED") == ""
)

// Register adds a program. Reset clears its package variables.
func Register(seed int, run, reset func()) { programs[seed] = program{run, reset} }

// fault ends the process, since what a program has damaged may mislead the next.
func fault(v any) {
	fmt.Fprintln(stdout, "FAULT", v)
	stdout.Flush()
	os.Exit(1)
}

// Main runs the programs whose seeds are its arguments.
func Main() {
	runtime.GOMAXPROCS(1)
	debug.SetGCPercent(-1)
	for i, arg := range os.Args[1:] {
		seed, err := strconv.Atoi(arg)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Fprintln(stdout, "program", seed)
		stdout.Flush()
		watchdog := time.AfterFunc(2*time.Minute, func() { fault("it hangs") })
		programs[seed].runAll()
		watchdog.Stop()
		if i%32 == 31 {
			runtime.GC()
		}
	}
	stdout.Flush()
}

func (p program) runAll() {
	before := live()
	watching.Store(counting)
	for i := range inputs {
		input, lastID, base, marks = rand.New(rand.NewPCG(uint64(i), 0)), 0, live(), nil
		if collecting = i >= inputs-3; collecting {
			watching.Store(false)
		}
		fmt.Fprintln(stdout, "input", i)
		func() {
			defer Rescue()
			p.run()
		}()
		p.reset()
		for _, mark := range marks {
			if uint64(*mark) != 0xdbdbdbdbdbdbdbdb {
				fault("a write to a dead object")
			}
		}
	}

	// What is left is the collector's.
	watching.Store(false)
	const patience = 100 // cycles
	for cycles := 0; counting && live() != before; cycles++ {
		runtime.GC()
		if runtime.Gosched(); cycles == patience {
			fault(fmt.Sprint("a leak of ", live()-before))
		}
	}
}

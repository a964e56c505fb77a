// Package kit is what the programs of randprog.ViewProgram are written against.
package kit

import (
	"bufio"
	"bytes"
	"math/rand/v2"
	"os"
	"runtime"
	"strconv"
	"sync/atomic"

	"github.com/arc-for-go/arc"
)

// Foreign is the number of live objects in package lib.
var Foreign int

var (
	stdout = bufio.NewWriter(os.Stdout)
	input  *rand.Rand
	lastID int
	base   int    // how many objects were alive before this run
	marks  []*int // in the objects that have died
	// watching is clear while the collector may run, since its deaths have no order.
	watching atomic.Bool
	collecting bool
)

func live() int { return int(arc.ReadStats().LiveObjects) + Foreign }

func newID() int { lastID++; return lastID }

// Digits returns eight digits, none of them 0, that differ from call to call.
func Digits() []byte {
	b := make([]byte, 8)
	for i, n := 0, newID(); i < len(b); i, n = i+1, n/9 {
		b[i] = '1' + byte(n%9)
	}
	return b
}

// Flip and Turns make every choice of a program, so that each of its paths can be taken.
func Flip() bool { return input.IntN(2) == 0 }

func Turns() int { return min(2, input.IntN(4)) }

// Say prints a line. A line that begins with ~ depends on when objects die.
func Say(text string) {
	if !collecting {
		stdout.WriteString("~" + strconv.Itoa(live()-base) + "\n")
	}
	stdout.WriteString(strconv.QuoteToASCII(text) + "\n")
}

// Collect has the collector release what is unreachable, for the last few inputs.
func Collect() {
	for i := 0; i < 2 && collecting && counting; i++ {
		runtime.GC()
		for range 4 { // there is one thread, and the finalizers are ready to run
			runtime.Gosched()
		}
	}
}

// A Printer says what is written to it.
type Printer struct{}

func (Printer) Write(p []byte) (int, error) {
	Say(string(p))
	return len(p), nil
}

func Died(name string) {
	if watching.Load() {
		stdout.WriteString("~~" + name + "\n")
	}
}

func bury(id int, mark *int) {
	if Died(strconv.Itoa(id)); watching.Load() {
		marks = append(marks, mark)
	}
}

func (f *Flat) Dealloc() { bury(f.ID, &f.Mark) }

func (r *Rich) Dealloc() { bury(r.ID, &r.Mark) }

// Planned is the one value that a program may leave to Rescue.
type Planned struct{}

func Rescue() {
	switch v := recover().(type) {
	case nil:
	case Planned:
		Say("panic")
	default:
		fault(v)
	}
}

// Leave sends the name of the calling goroutine, for Gone.
func Leave(done chan<- string) {
	buf := make([]byte, 32)
	name, _, _ := bytes.Cut(buf[:runtime.Stack(buf, false)], []byte("["))
	done <- string(name) + "["
}

var stacks = make([]byte, 1<<20)

// Gone waits for a goroutine to end, and so to let go of what it holds.
func Gone(name string) {
	for bytes.Contains(stacks[:runtime.Stack(stacks, true)], []byte(name)) {
		runtime.Gosched()
	}
}

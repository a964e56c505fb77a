//go:build cgo && unix

package cgotest

/*
#include <stdint.h>

int run_job(uintptr_t context, int visits);
*/
import "C"

import "github.com/arc-for-go/arc"

// A job is what C keeps as the context of its callbacks.
type job struct {
	visit func(n int)
	freed func()
}

func (j *job) Dealloc() { j.freed() }

// runJob gives C a context that owns a reference. On a thread of its own, C
// calls goVisit a number of times, and then goFinish.
func runJob(context arc.Raw, visits int) (errno int) {
	return int(C.run_job(C.uintptr_t(context), C.int(visits)))
}

//export goVisit
func goVisit(context C.uintptr_t, n C.int) {
	arc.FromRaw[arc.Ref[job]](arc.Raw(context)).Get().visit(int(n))
}

//export goFinish
func goFinish(context C.uintptr_t) { arc.BridgeTransfer[arc.Ref[job]](arc.Raw(context)).Release() }

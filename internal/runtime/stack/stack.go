// Package stack records call stacks for diagnostics, and shows them as the user
// knows them: without the frames of the runtime.
package stack

import (
	"fmt"
	"path"
	"runtime"
	"slices"
	"strings"
	"sync"
	"unsafe"
)

const (
	maxDepth = 64
	module   = "github.com/arc-for-go/arc"
)

// A Stack is a call stack. Equal stacks are the same pointer, and last for the
// life of the process, as those of Go's own profiles do.
type Stack struct {
	pcs []uintptr

	resolve sync.Once
	frames  []Frame
	entry   string
}

// A Frame is one call.
type Frame struct {
	Function, File string
	Line           int
}

// String returns the file and line.
func (f Frame) String() string { return fmt.Sprintf("%s:%d", f.File, f.Line) }

var known struct {
	sync.RWMutex
	stacks map[string]*Stack
}

func key(pcs []uintptr) string {
	return unsafe.String((*byte)(unsafe.Pointer(unsafe.SliceData(pcs))), len(pcs)*int(unsafe.Sizeof(pcs[0])))
}

// Capture returns the stack of its caller.
func Capture() *Stack {
	var buf [maxDepth]uintptr
	pcs := buf[:runtime.Callers(2, buf[:])]
	known.RLock()
	s := known.stacks[key(pcs)]
	known.RUnlock()
	if s != nil {
		return s
	}
	known.Lock()
	defer known.Unlock()
	if s = known.stacks[key(pcs)]; s == nil {
		if known.stacks == nil {
			known.stacks = make(map[string]*Stack)
		}
		s = &Stack{pcs: append([]uintptr(nil), pcs...)}
		known.stacks[key(s.pcs)] = s
	}
	return s
}

// rootDir is the directory of package arc, as frames have it.
var rootDir = func() string {
	_, file, _, _ := runtime.Caller(0)
	return path.Join(file, "../../../..")
}()

// isOurs reports whether a frame is of package arc or arcdebug, of what generated
// code calls, or of a package below them. A closure of an inlined function is named
// after the caller, so its file has to tell.
func isOurs(f Frame) bool {
	rest, ok := strings.CutPrefix(f.Function, module)
	ok = ok && slices.ContainsFunc([]string{".", "/arcrt.", "/arcdebug.", "/internal/"}, func(p string) bool { return strings.HasPrefix(rest, p) })
	return (ok || path.Dir(f.File) == rootDir) && !strings.HasSuffix(f.File, "_test.go")
}

func (s *Stack) symbolise() {
	var all []Frame
	for frames, more := runtime.CallersFrames(s.pcs), true; more; {
		var f runtime.Frame
		f, more = frames.Next()
		all = append(all, Frame{f.Function, f.File, f.Line})
	}
	for _, f := range all {
		switch {
		case isOurs(f):
			if len(s.frames) == 0 {
				s.entry = strings.ReplaceAll(f.Function[strings.LastIndexByte(f.Function, '/')+1:], "[...]", "")
			}
		case !strings.HasPrefix(f.Function, "runtime."):
			s.frames = append(s.frames, f)
		}
	}
	if len(s.frames) == 0 { // a finalizer, or go h.Release()
		s.frames = all
	}
}

// Frames returns the user's frames, innermost first. There is at least one.
func (s *Stack) Frames() []Frame {
	s.resolve.Do(s.symbolise)
	return s.frames
}

// Entry returns the function of ours that the innermost frame called, such as
// "arc.Array.Append".
func (s *Stack) Entry() string {
	s.resolve.Do(s.symbolise)
	return s.entry
}

// Has reports whether any frame, even one of ours, is of a function whose name
// has a suffix.
func (s *Stack) Has(suffix string) bool {
	return slices.ContainsFunc(s.pcs, func(pc uintptr) bool {
		return strings.HasSuffix(runtime.FuncForPC(pc-1).Name(), suffix)
	})
}

// String returns the frames as a traceback shows them, indented by one tab.
func (s *Stack) String() string {
	var b strings.Builder
	for _, f := range s.Frames() {
		fmt.Fprintf(&b, "\t%s\n\t\t%v\n", f.Function, f)
	}
	return b.String()
}

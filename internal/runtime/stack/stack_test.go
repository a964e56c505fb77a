package stack_test

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/runtime/stack"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

func TestEqualStacksAreOne(t *testing.T) {
	var inLoop []*stack.Stack
	for range 2 {
		inLoop = append(inLoop, stack.Capture())
	}
	testkit.Equal(t, "from one line", inLoop[0] == inLoop[1], true)
	testkit.Equal(t, "from two lines", inLoop[0] == stack.Capture(), false)
}

func TestFramesAreTheUsers(t *testing.T) {
	var s *stack.Stack
	_, file, line, _ := runtime.Caller(0)
	testkit.Recover(func() { s = stack.Capture() })

	var names []string
	for _, f := range s.Frames() {
		names = append(names, f.Function[strings.LastIndexByte(f.Function, '.')+1:])
	}
	testkit.Equal(t, "the functions", strings.Join(names, " "), "func1 TestFramesAreTheUsers tRunner")
	testkit.Contains(t, s.String(), fmt.Sprintf("TestFramesAreTheUsers\n\t\t%s:%d\n", file, line+1))
	testkit.Equal(t, "has a hidden frame", s.Has("testkit.Recover"), true)
	testkit.Equal(t, "has another function", s.Has("testkit.Equal"), false)
	testkit.Equal(t, "the entry", s.Entry(), "")
}

//go:noinline
func deep(n int) *stack.Stack {
	if n == 0 {
		return stack.Capture()
	}
	return deep(n - 1)
}

func TestDepthIsBounded(t *testing.T) {
	testkit.Equal(t, "frames", len(deep(100).Frames()), 64)
}

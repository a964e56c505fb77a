package workload

import (
	"testing"

	"github.com/arc-for-go/arc/internal/test/testkit"
)

// This package imports only what users can, so it gets the code that they get.
func TestFastPathsAreInlined(t *testing.T) {
	out, _ := testkit.Go(t, "build", "-gcflags=-m", ".")
	for _, callee := range []string{
		"object.ClassOf[", "object.(*Class).Reserve", "alloc.Pinned.Pop", "alloc.Pinned.Unpin", "object.Fill[", "object.(*Class).Commit", "object.Payload",
	} {
		testkit.Contains(t, out, "inlining call to "+callee)
	}
}

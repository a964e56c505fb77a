package arctest_test

import (
	"testing"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/arctest"
)

func ExampleCheck() {
	_ = func(t *testing.T) { // a test function
		arctest.Check(t)
		b := arc.NewBytes(4096)
		defer b.Release() // without this, the test fails and names the Bytes
	}
}

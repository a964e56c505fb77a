package arcrt_test

import (
	"math"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/arcrt"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

func TestConstantsAreAlwaysTagged(t *testing.T) {
	testkit.Isolated(t, func() {
		i, f, s := arcrt.Int(-7), arcrt.Float(2), arcrt.String("tag")
		testkit.Equal(t, "all tagged", i.IsTagged() && f.IsTagged() && s.IsTagged(), true)
		testkit.Equal(t, "Int", i.Int(), -7)
		testkit.Equal(t, "Float", f.Float(), 2)
		testkit.Equal(t, "String", s.String(), "tag")
	}, "ARCDEBUG=tagged=0")
}

func TestConstantThatDoesNotFit(t *testing.T) {
	testkit.Panics(t, "does not fit", func() { arcrt.Int(math.MaxInt64) })
	testkit.Panics(t, "does not fit", func() { arcrt.String(strings.Repeat("x", 100)) })
}

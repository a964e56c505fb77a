package arrowfaults

import (
	"strings"
	"testing"

	_ "github.com/stretchr/testify/assert" // so that go.mod provides it to the test data

	"github.com/arc-for-go/arc/internal/tools/vetcmd"
)

// A failure that a test asserts gives it nothing to release.
func TestAssertions(t *testing.T) {
	t.Setenv("ARCCACHE", "off")
	found, err := vetcmd.Check(vetcmd.Request{Patterns: []string{"./testdata/asserts"}})
	if err != nil {
		t.Fatal(err)
	}
	if reports := found.Reports; len(reports) != 1 || !strings.Contains(reports[0].Message, "from array.Concatenate is not released") {
		t.Errorf("got %v, want the one leak", reports)
	}
}

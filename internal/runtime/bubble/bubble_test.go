package bubble

import (
	"testing"
	"testing/synctest"

	"github.com/arc-for-go/arc/internal/test/testkit"
)

func TestInside(t *testing.T) {
	testkit.Equal(t, "Inside, outside", Inside(), false)
	synctest.Test(t, func(t *testing.T) { testkit.Equal(t, "Inside, inside", Inside(), true) })
}

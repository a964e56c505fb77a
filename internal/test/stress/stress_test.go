package stress

import (
	"testing"

	"github.com/arc-for-go/arc/internal/runtime/race"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

func TestWorkloads(t *testing.T) {
	for _, w := range Workloads {
		t.Run(w.Name, func(t *testing.T) {
			leak.Check(t)
			switch {
			case testkit.Soak():
				for range 5 {
					w.Run(t, w.N)
				}
			case testing.Short(), race.Enabled:
				w.Run(t, w.N/5)
			default:
				w.Run(t, w.N)
			}
		})
	}
}

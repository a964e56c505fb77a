package views

import (
	"math/rand/v2"
	"testing"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
)

// A loop's head meets the same few states again and again, and must stop changing.
func TestMeetComesToRest(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	subject, holders := new(flow.Holder), []*flow.Holder{{Kind: flow.Caller}, {Kind: flow.Local}, {Kind: flow.Local}}
	random := func() facts {
		a := anchors{flags: anchorFlags(r.IntN(2 * int(forever)))}
		for _, h := range holders {
			if r.IntN(2) == 0 {
				a = a.with(h)
			}
		}
		return facts{subject: a}
	}
	for range 10_000 {
		head, ways := random(), []facts{random(), random(), random()}
		changes := 0
		for i := range 60 {
			if head.meet(ways[i%len(ways)]) {
				changes++
			}
		}
		if changes > 10 {
			t.Fatalf("%d changes in 60 meets with %v", changes, ways)
		}
	}
}

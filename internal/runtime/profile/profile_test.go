package profile

import (
	"testing"

	"github.com/arc-for-go/arc/internal/test/testkit"
)

func TestSites(t *testing.T) {
	testkit.Isolated(t, func() {
		for _, addr := range []uintptr{16, 32} {
			Add(addr, 10, 0.25)
		}
		Add(48, 100, 1)
		Remove(16)
		Remove(16)
		Remove(64)

		all := Read()
		testkit.Equal(t, "sites", len(all), 2)
		testkit.Equal(t, "the first", all[0], Site{all[0].Stack, Amount{8, 80}, Amount{4, 40}})
		testkit.Equal(t, "the second", all[1], Site{all[1].Stack, Amount{1, 100}, Amount{1, 100}})
		testkit.Equal(t, "the entry", all[0].Stack.Entry(), "profile.Add")
		testkit.Equal(t, "a second reading", Read()[0], all[0])
	})
}

func TestAddressesThatShareAFilter(t *testing.T) {
	testkit.Isolated(t, func() {
		const sampled = 16
		other := uintptr(2 * sampled)
		for filterFor(other) != filterFor(sampled) {
			other += sampled
		}
		Add(sampled, 1, 1)
		Remove(other)
		testkit.Equal(t, "in use after the other is freed", Read()[0].InUse, Amount{1, 1})
		Remove(sampled)
		testkit.Equal(t, "in use at the end", Read()[0].InUse, Amount{})
	})
}

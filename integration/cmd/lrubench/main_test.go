//go:build linux

package main

import (
	"os"
	"strings"
	"testing"

	"github.com/arc-for-go/arc"
)

func TestMain(m *testing.M) {
	if os.Getenv(childVariable) != "" {
		main()
		return
	}
	m.Run()
}

func TestEveryCacheRuns(t *testing.T) {
	var out strings.Builder
	if err := compare(&out, job{Entries: 10_000, Requests: 2000}, 1); err != nil || strings.Count(out.String(), "\n| ") != len(caches) {
		t.Errorf("%v, after\n%s", err, &out)
	}
}

func TestLRUKeepsWhatIsUsedAndFreesTheRest(t *testing.T) {
	const entries, requests = 4 * shards, 10_000
	c := client{cache: newLRU(entries)}
	before := arc.ReadStats().LiveObjects
	for n := range uint64(requests) {
		c.request(0)
		c.request(n + 1)
		c.cache.set(c.key[:], c.value[:]) // over itself
	}
	// The map may still have the first of two equal keys.
	if live := arc.ReadStats().LiveObjects - before; c.err != nil || c.hits != requests-1 || live > 4*entries {
		t.Errorf("%d hits, %d objects, and the error %v", c.hits, live, c.err)
	}
}

type forgetful struct{}

func (forgetful) get(dst, _ []byte) []byte { return append(dst, "another"...) }
func (forgetful) set(_, _ []byte)          {}

func TestWrongValueIsAnError(t *testing.T) {
	c := client{cache: forgetful{}}
	if c.request(1); c.err == nil {
		t.Error("no error")
	}
}

//go:build linux

package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"runtime/metrics"
	"slices"
	"sync"
	"time"
)

const (
	keySize, valueSize = 20, 100
	// One request in sampleRate is timed.
	sampleRate = 16
)

// A job is one run of one of the caches.
type job struct{ Cache, Entries, Requests int }

// A result is what a job measured. Its time in the collector includes the filling.
type result struct {
	PerSecond, Hits    float64
	P99                time.Duration
	GCSeconds, PeakMiB float64
}

// A client makes requests from one goroutine.
type client struct {
	cache      cache
	random     *rand.Rand
	key        [keySize]byte
	value, got [valueSize]byte

	hits  int
	times []time.Duration
	err   error
}

// request gets key number n, or else sets it.
func (c *client) request(n uint64) {
	for i := range 16 {
		c.key[i] = "0123456789abcdef"[n>>(4*i)%16]
	}
	binary.LittleEndian.PutUint64(c.value[valueSize-8:], n)
	switch got := c.cache.get(c.got[:0], c.key[:]); {
	case len(got) == 0:
		c.cache.set(c.key[:], c.value[:])
	case string(got) == string(c.value[:]):
		c.hits++
	default:
		c.err = fmt.Errorf("key %d has the wrong value", n)
	}
}

// ask makes requests, of which half are for the first eighth of the keys.
func (c *client) ask(requests, keys int) {
	c.hits, c.times = 0, make([]time.Duration, 0, requests/sampleRate+1)
	for i := range requests {
		x := c.random.Float64()
		if n := uint64(x * x * x * float64(keys)); i%sampleRate != 0 {
			c.request(n)
		} else {
			start := time.Now()
			c.request(n)
			c.times = append(c.times, time.Since(start))
		}
	}
}

func (j job) run() (r result, err error) {
	shared, err := caches[j.Cache].create(j.Entries)
	if err != nil {
		return r, err
	}
	clients := make([]*client, runtime.GOMAXPROCS(0))
	for i := range clients {
		clients[i] = &client{cache: shared, random: rand.New(rand.NewPCG(uint64(i), 0))}
	}
	for n := j.Entries - 1; n >= 0; n-- {
		clients[0].request(uint64(n))
	}
	each := max(1, j.Requests/len(clients))
	for range 2 { // the first warms up
		var all sync.WaitGroup
		start := time.Now()
		for _, c := range clients {
			all.Go(func() { c.ask(each, 2*j.Entries) })
		}
		all.Wait()
		r.PerSecond = float64(each*len(clients)) / time.Since(start).Seconds()
	}

	var times []time.Duration
	for _, c := range clients {
		r.Hits += float64(c.hits) / float64(each*len(clients))
		times, err = append(times, c.times...), errors.Join(err, c.err)
	}
	slices.Sort(times)
	gc := []metrics.Sample{{Name: "/cpu/classes/gc/total:cpu-seconds"}}
	metrics.Read(gc)
	r.P99, r.GCSeconds = times[len(times)*99/100], gc[0].Value.Float64()
	return r, err
}

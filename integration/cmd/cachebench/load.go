//go:build linux

package main

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"
)

const (
	clients           = 8
	smallest, largest = 16 << 10, 1 << 20
)

// writeFiles fills dir with files named 0, 1 and so on, and returns their sums.
// Their sizes are spread evenly over a logarithmic scale.
func writeFiles(dir string, total int) (sums []uint32, err error) {
	if err := os.Mkdir(dir, 0o777); err != nil {
		return nil, err
	}
	source := rand.NewChaCha8([32]byte{})
	random, buf := rand.New(source), make([]byte, largest)
	for total > 0 {
		data := buf[:int(smallest*math.Pow(largest/smallest, random.Float64()))]
		_, _ = source.Read(data)
		path := filepath.Join(dir, fmt.Sprint(len(sums)))
		// The server does not cache a file that has only just changed.
		if err := errors.Join(os.WriteFile(path, data, 0o666), os.Chtimes(path, time.Time{}, time.Now().Add(-time.Hour))); err != nil {
			return nil, err
		}
		sums, total = append(sums, crc32.ChecksumIEEE(data)), total-len(data)
	}
	return sums, nil
}

// load makes three passes of n requests, and times the last. With the default sizes,
// a Go heap has not reached its peak after one, and is still paying for fresh pages.
func load(url string, sums []uint32, n int) (result, error) {
	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: clients}, Timeout: time.Minute}
	defer client.CloseIdleConnections()
	latencies := make([]time.Duration, n)
	var start time.Time
	for pass := range uint64(3) {
		start = time.Now()
		var group sync.WaitGroup
		var errs [clients]error
		for c := range clients {
			group.Go(func() {
				random, buf := rand.New(rand.NewPCG(pass, uint64(c))), make([]byte, 256<<10)
				for i := c; i < n && errs[c] == nil; i += clients {
					file, asked := random.IntN(len(sums)), time.Now()
					errs[c] = fetch(client, fmt.Sprint(url, file), sums[file], buf)
					latencies[i] = time.Since(asked)
				}
			})
		}
		group.Wait()
		if err := errors.Join(errs[:]...); err != nil {
			return result{}, err
		}
	}
	perSecond := float64(n) / time.Since(start).Seconds()
	slices.Sort(latencies)
	return result{perSecond: perSecond, p99ms: latencies[n*99/100].Seconds() * 1000}, nil
}

func fetch(client *http.Client, url string, want uint32, buf []byte) error {
	resp, err := client.Get(url)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	sum := crc32.NewIEEE()
	if _, err := io.CopyBuffer(sum, resp.Body, buf); err != nil {
		return err
	}
	if sum.Sum32() != want {
		return fmt.Errorf("%s: status %d, and a body with the wrong sum", url, resp.StatusCode)
	}
	return nil
}

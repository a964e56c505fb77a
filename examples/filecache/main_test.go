package main

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"mime"
	"mime/multipart"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/arctest"
)

// A site is a running server and its directory.
type site struct {
	*testing.T
	dir, url string
	client   *http.Client
	// interrupt begins the shutdown that the end of the test waits for.
	interrupt func()
}

func start(t *testing.T, flags ...string) *site {
	arctest.Check(t)
	ctx, cancel := context.WithCancel(t.Context())
	s := &site{T: t, dir: t.TempDir(), client: &http.Client{Transport: new(http.Transport)}, interrupt: cancel}
	r, w := io.Pipe()
	go func() {
		status := run(ctx, append(flags, "-port=0", s.dir), w, w)
		fmt.Fprintln(w, "status", status)
		_ = w.Close()
	}()
	out := bufio.NewReader(r)
	line, _ := out.ReadString('\n')
	s.url = strings.TrimSpace(line[strings.LastIndex(line, " "):])
	t.Cleanup(func() {
		s.client.CloseIdleConnections()
		if rest, _ := io.ReadAll(out); string(rest) != "live objects: 0\nstatus 0\n" {
			t.Errorf("the server ended with:\n%s%s", line, rest)
		}
	})
	return s
}

func (s *site) must(err error) {
	if s.Helper(); err != nil {
		s.Fatal(err)
	}
}

// write makes a file of random bytes, as if it were written seed hours ago.
func (s *site) write(name string, size int, seed byte) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data)
	path := filepath.Join(s.dir, name)
	s.must(os.WriteFile(path, data, 0o666))
	s.must(os.Chtimes(path, time.Time{}, time.Now().Truncate(time.Hour).Add(-time.Duration(seed)*time.Hour)))
	return data
}

// A response is closed when the test ends, if not before.
type response struct {
	StatusCode int
	Header     http.Header
	Body       io.ReadCloser
}

func (s *site) open(name, ranges string) response {
	req, err := http.NewRequest(http.MethodGet, s.url+name, nil)
	s.must(err)
	if ranges != "" {
		req.Header.Set("Range", "bytes="+ranges)
	}
	resp, err := s.client.Do(req)
	s.must(err)
	s.Cleanup(func() { _ = resp.Body.Close() })
	return response{resp.StatusCode, resp.Header, resp.Body}
}

func (s *site) expect(r io.ReadCloser, want []byte) {
	s.Helper()
	defer r.Close()
	if got, err := io.ReadAll(r); err != nil || !bytes.Equal(got, want) {
		s.Errorf("got %d bytes that differ from the %d wanted: %v", len(got), len(want), err)
	}
}

func (s *site) status(name string) int {
	resp := s.open(name, "")
	defer resp.Body.Close()
	return resp.StatusCode
}

// awaitMiB waits until that many whole MiB are alive. A handler can outlast its response.
func (s *site) awaitMiB(want uint64) {
	s.Helper()
	for deadline := time.Now().Add(time.Minute); arc.ReadStats().LiveBytes>>20 != want; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			s.Fatalf("%d bytes are alive, want %d MiB", arc.ReadStats().LiveBytes, want)
		}
	}
}

func TestRanges(t *testing.T) {
	s := start(t)
	data := s.write("f", 100_000, 1)
	s.expect(s.open("f", "").Body, data)
	s.expect(s.open("f", "70000-").Body, data[70000:])
	resp := s.open("f", "1-9,-5")
	defer resp.Body.Close()
	_, params, err := mime.ParseMediaType(resp.Header.Get("Content-Type"))
	s.must(err)
	parts := multipart.NewReader(resp.Body, params["boundary"])
	for _, want := range [][]byte{data[1:10], data[len(data)-5:]} {
		part, err := parts.NextPart()
		s.must(err)
		s.expect(part, want)
	}
	s.write("empty", 0, 1)
	s.expect(s.open("empty", "").Body, nil)
}

func TestChangedFiles(t *testing.T) {
	s := start(t)
	for seed := range byte(3) {
		data := s.write("f", 1<<20, seed+1)
		s.expect(s.open("f", "").Body, data)
		s.awaitMiB(1)
	}
	// Two writes can share a time, so a file that is this fresh is not kept.
	path, now := filepath.Join(s.dir, "f"), time.Now()
	for _, text := range []string{"one", "two"} {
		s.must(os.WriteFile(path, []byte(text), 0o666))
		s.must(os.Chtimes(path, time.Time{}, now))
		if got, _ := io.ReadAll(s.open("f", "").Body); string(got) != text && time.Since(now) < settleTime {
			t.Errorf("got %q, want %q", got, text)
		}
	}
	s.awaitMiB(0)
	s.must(os.Remove(path))
	if got := s.status("f"); got != http.StatusNotFound {
		t.Errorf("a removed file has status %d", got)
	}
}

func TestLeastRecentlyUsedIsEvicted(t *testing.T) {
	s := start(t, "-budget=5")
	data := map[rune][]byte{}
	for i, name := range "abcde" {
		data[name] = s.write(string(name), 1<<20, byte(i+1))
	}
	for _, name := range "abcdae" {
		s.expect(s.open(string(name), "").Body, data[name])
	}
	s.awaitMiB(4)
	// A change that keeps the size and time shows only if the file is read again.
	changed := make([]byte, 1<<20)
	for name, want := range map[string][]byte{"a": data['a'], "b": changed} {
		path := filepath.Join(s.dir, name)
		info, err := os.Stat(path)
		s.must(err)
		s.must(os.WriteFile(path, changed, 0o666))
		s.must(os.Chtimes(path, time.Time{}, info.ModTime()))
		s.expect(s.open(name, "").Body, want)
	}
}

// big is more than the sockets between a handler and its client will hold.
const big = 24 << 20

func TestEvictionAndShutdownWhileStreaming(t *testing.T) {
	s := start(t, "-budget=100")
	data := s.write("slow", big, 1)
	slow := s.open("slow", "")
	for i := range byte(4) {
		other := s.write(fmt.Sprint(i), big, i+2)
		s.expect(s.open(fmt.Sprint(i), "").Body, other)
	}
	s.awaitMiB(5 * big >> 20) // four in the cache, and one that only its response holds
	s.interrupt()
	s.expect(slow.Body, data)
}

func TestClientsThatHangUp(t *testing.T) {
	s := start(t, "-budget=100")
	for i, ranges := range []string{"", "5-", "0-9,20-"} {
		s.write("f", big, byte(i+1))
		resp := s.open("f", ranges)
		s.write("f", 0, 1)
		s.expect(s.open("f", "").Body, nil)
		s.awaitMiB(big >> 20)
		s.must(resp.Body.Close())
		s.awaitMiB(0)
	}
}

func TestChurn(t *testing.T) {
	s := start(t, "-budget=1")
	var files [][]byte
	for i := range byte(30) {
		files = append(files, s.write(fmt.Sprint(i), int(i)*10_000, i+1)) // the last few do not fit
	}
	var clients sync.WaitGroup
	for seed := range uint64(8) {
		clients.Go(func() {
			random := rand.New(rand.NewPCG(seed, 0))
			for range 100 {
				i := random.IntN(len(files))
				s.expect(s.open(fmt.Sprint(i), "").Body, files[i])
			}
		})
	}
	clients.Wait()
}

func TestServesOnlyItsFiles(t *testing.T) {
	s := start(t)
	s.write("../outside", 10, 1)
	s.must(os.Symlink("../outside", filepath.Join(s.dir, "link")))
	s.must(os.Mkdir(filepath.Join(s.dir, "dir"), 0o777))
	for _, name := range []string{"", "dir", "link", "../outside", "%2e%2e/outside", "..%2foutside", "%00", "debug/arc/"} {
		if got := s.status(name); got != http.StatusNotFound {
			t.Errorf("%q has status %d", name, got)
		}
	}
	resp, err := s.client.Post(s.url, "text/plain", nil)
	s.must(err)
	defer resp.Body.Close()
	s.expect(resp.Body, []byte("only GET and HEAD are allowed\n"))
}

func TestHeapPage(t *testing.T) {
	if got := start(t, "-heap").status("debug/arc/"); got != http.StatusOK {
		t.Errorf("status %d", got)
	}
}

func TestBadArguments(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer taken.Close()
	for want, args := range map[string][]string{
		"usage: filecache":       nil,
		"no such file":           {filepath.Join(t.TempDir(), "absent")},
		"-1 MiB is out of range": {"-budget=-1", "."},
		"address already in use": {fmt.Sprint("-port=", taken.Addr().(*net.TCPAddr).Port), "."},
	} {
		var out strings.Builder
		if status := run(t.Context(), args, &out, &out); status == 0 || !strings.Contains(out.String(), want) {
			t.Errorf("%q: status %d, want %q in\n%s", args, status, want, &out)
		}
	}
}

package main

import (
	"bytes"
	"embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"golang.org/x/perf/benchfmt"
)

// The programs that are not Go packages.
const (
	cpp         = "cpp"
	cppMimalloc = "cpp-mimalloc"
	rust        = "rust"
)

//go:embed peers
var peers embed.FS

// A runner builds programs, once each, and runs their benchmarks.
type runner struct {
	dir   string
	each  time.Duration
	built map[string]error
}

func newRunner(each time.Duration) (*runner, error) {
	dir, err := os.MkdirTemp("", "benchtable")
	if err != nil {
		return nil, err
	}
	return &runner{dir, each, map[string]error{}}, os.CopyFS(dir, peers)
}

func (r *runner) close() { _ = os.RemoveAll(r.dir) }

func (r *runner) path(program string) string {
	return filepath.Join(r.dir, filepath.Base(program)+".exe")
}

func (r *runner) build(program string) error {
	if err, ok := r.built[program]; ok {
		return err
	}
	out := r.path(program)
	args := []string{"go", "test", "-c", "-o", out, program}
	switch program {
	case cpp, cppMimalloc:
		args = []string{"g++", "-std=c++20", "-O2", "-pthread", "-o", out, filepath.Join(r.dir, "peers", "peer.cc")}
		if program == cppMimalloc {
			args = append(args, "-Wl,--no-as-needed", "-lmimalloc")
		}
	case rust:
		args = []string{"rustc", "-O", "-o", out, filepath.Join(r.dir, "peers", "peer.rs")}
	}
	_, r.built[program] = output(args...)
	return r.built[program]
}

func isGo(program string) bool { return strings.HasPrefix(program, runtimePkg) }

// missing returns why a peer that is not Go cannot be built, or "".
func (r *runner) missing(b bench) string {
	if !isGo(b.program) {
		if err := r.build(b.program); err != nil {
			return err.Error()
		}
	}
	return ""
}

// run returns the nanoseconds that one operation takes.
func (r *runner) run(b bench) (float64, error) {
	if err := r.build(b.program); err != nil {
		return 0, err
	}
	args := []string{r.path(b.program), b.name, fmt.Sprint(r.each.Milliseconds())}
	if isGo(b.program) {
		exact := "^Benchmark" + strings.ReplaceAll(regexp.QuoteMeta(b.name), "/", "$/^") + "$"
		args = []string{args[0], "-test.run=^$", "-test.bench=" + exact, "-test.benchtime=" + r.each.String()}
	}
	out, err := output(args...)
	if err != nil {
		return 0, err
	}
	for results := benchfmt.NewReader(bytes.NewReader(out), b.name); results.Scan(); {
		if result, ok := results.Result().(*benchfmt.Result); ok {
			if seconds, ok := result.Value("sec/op"); ok {
				return seconds * 1e9, nil
			}
		}
	}
	return 0, fmt.Errorf("%s has no benchmark %s:\n%s", b.program, b.name, out)
}

func output(args ...string) ([]byte, error) {
	out, err := exec.Command(args[0], args[1:]...).CombinedOutput()
	if err != nil {
		return nil, fmt.Errorf("%s: %w: %s", filepath.Base(args[0]), err, bytes.TrimSpace(out))
	}
	return out, nil
}

//go:build linux

package main

import (
	"bufio"
	"bytes"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
)

const example = "github.com/arc-for-go/arc/examples/filecache"

//go:embed testdata/body.go
var plainBody []byte

// buildServers builds the example as it is, and with a body that is a Go slice.
// For that, each twin is overlaid by its own source, which counts nothing.
func buildServers(dir string) (counted, plain string, err error) {
	src, err := goCommand("list", "-f", "{{.Dir}}", example)
	if err != nil {
		return "", "", err
	}
	replace := map[string]string{}
	for _, name := range []string{"body", "cache", "server"} {
		text := plainBody
		if name != "body" {
			if text, err = os.ReadFile(filepath.Join(src, name+".go")); err != nil {
				return "", "", err
			}
		}
		path := filepath.Join(dir, name+".go")
		replace[filepath.Join(src, name+".arc.go")] = path
		if err := os.WriteFile(path, bytes.TrimPrefix(text, []byte("//go:build arc")), 0o666); err != nil {
			return "", "", err
		}
	}
	overlay := filepath.Join(dir, "overlay.json")
	text, err := json.Marshal(struct{ Replace map[string]string }{replace})
	if err = errors.Join(err, os.WriteFile(overlay, text, 0o666)); err != nil {
		return "", "", err
	}
	counted, plain = filepath.Join(dir, "counted"), filepath.Join(dir, "plain")
	if _, err = goCommand("build", "-o", counted, example); err == nil {
		_, err = goCommand("build", "-overlay", overlay, "-o", plain, example)
	}
	return counted, plain, err
}

func goCommand(args ...string) (string, error) {
	cmd := exec.Command("go", args...)
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("go %s: %w", args[0], err)
	}
	return strings.TrimSpace(string(out)), nil
}

// A server is a program, and a setting of its environment.
type server struct {
	name, program, setting string
	counts                 bool // so it must end with nothing alive
}

// measure runs the server for as long as load takes.
func (s server) measure(site string, budget int, load func(url string) (result, error)) (result, error) {
	cmd := exec.Command(s.program, "-port=0", fmt.Sprint("-budget=", budget), site)
	cmd.Env, cmd.Stderr = append(os.Environ(), "GOGC=100", s.setting), os.Stderr
	pipe, err := cmd.StdoutPipe()
	if err != nil {
		return result{}, err
	}
	if err := cmd.Start(); err != nil {
		return result{}, err
	}
	out := bufio.NewReader(pipe)
	var r result
	line, err := out.ReadString('\n')
	if err == nil {
		r, err = load(strings.TrimSpace(line[strings.LastIndex(line, " ")+1:]))
	}
	_ = cmd.Process.Signal(os.Interrupt)
	if rest, _ := io.ReadAll(out); err == nil && s.counts && string(rest) != "live objects: 0\n" {
		err = fmt.Errorf("it ended with %q", rest)
	}
	if err = errors.Join(err, cmd.Wait()); err != nil {
		return result{}, err
	}
	r.peakMiB = float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024
	return r, nil
}

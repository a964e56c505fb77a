//go:build arc

package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/arc-for-go/arc"
)

// A file is a source file in memory.
type file struct {
	path arc.String // relative to the tree
	text arc.Bytes
}

// readTree reads the Go files under dir, in parallel, sends them to files, and
// closes it. Like grep -r, it follows no symbolic link below dir.
func readTree(dir string, files arc.Chan[arc.Ref[file]]) []error {
	defer files.Close()
	var (
		mu       sync.Mutex
		problems []error
		readers  sync.WaitGroup
	)
	report := func(err error) {
		mu.Lock()
		defer mu.Unlock()
		problems = append(problems, err)
	}

	paths := arc.NewChan[arc.String](64)
	for range runtime.GOMAXPROCS(0) {
		readers.Go(func() {
			for path := range paths.All() {
				if text, err := readFile(filepath.Join(dir, path.String())); err != nil {
					report(err)
				} else {
					files.Send(arc.New(file{path, text}))
				}
			}
		})
	}
	walk(dir, "", paths, report)
	paths.Close()
	readers.Wait()

	slices.SortFunc(problems, func(a, b error) int { return strings.Compare(a.Error(), b.Error()) })
	return problems
}

func walk(root, dir string, paths arc.Chan[arc.String], report func(error)) {
	entries, err := os.ReadDir(filepath.Join(root, dir))
	if err != nil {
		report(err)
	}
	for _, e := range entries {
		switch path := filepath.Join(dir, e.Name()); {
		case e.IsDir():
			walk(root, path, paths, report)
		case e.Type().IsRegular() && strings.HasSuffix(path, ".go"):
			paths.Send(arc.NewString(path))
		}
	}
}

func readFile(path string) (arc.Bytes, error) {
	f, err := os.Open(path)
	if err != nil {
		return arc.Bytes{}, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return arc.Bytes{}, err
	}
	text, err := arc.TryNewBytes(int(info.Size()))
	if err != nil {
		return arc.Bytes{}, &fs.PathError{Op: "read", Path: path, Err: err}
	}
	if _, err := io.ReadFull(f, text.Data()); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return arc.Bytes{}, fmt.Errorf("read %s: the file shrank while it was read", path)
	} else if err != nil {
		return arc.Bytes{}, err
	}
	return text, nil
}

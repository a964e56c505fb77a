//go:build arc

package main

import (
	"errors"
	"io"
	"io/fs"
	"net/http"
	"os"
	"strings"
	"time"
)

// settleTime is the coarsest tick of a file system's clock. A file that changed
// more lately could change again and keep the same time.
const settleTime = 2 * time.Second

// A server is the handler of a directory's files.
type server struct {
	root  *os.Root
	cache *cache
}

func (s server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		w.Header().Set("Allow", "GET, HEAD")
		http.Error(w, "only GET and HEAD are allowed", http.StatusMethodNotAllowed)
		return
	}
	switch err := s.serve(w, r, strings.TrimPrefix(r.URL.Path, "/")); {
	case errors.Is(err, fs.ErrNotExist):
		http.NotFound(w, r)
	case errors.Is(err, fs.ErrPermission):
		http.Error(w, "the file may not be read", http.StatusForbidden)
	case err != nil:
		http.Error(w, err.Error(), http.StatusInternalServerError)
	}
}

// serve sends the file, or else returns an error and sends nothing.
func (s server) serve(w http.ResponseWriter, r *http.Request, name string) error {
	info, err := s.root.Stat(name)
	if errors.Is(err, fs.ErrPermission) {
		return err
	} else if err != nil || !info.Mode().IsRegular() {
		return fs.ErrNotExist // which is all that a client may learn of what is outside the root
	}
	b, ok := s.cache.get(name, info)
	if !ok {
		f, err := s.root.Open(name)
		if err != nil {
			return err
		}
		defer f.Close()
		if info, err = f.Stat(); err != nil {
			return err
		}
		if b, ok = s.load(name, f, info); !ok {
			http.ServeContent(w, r, name, info.ModTime(), f)
			return nil
		}
	}
	content := newReader(b)
	http.ServeContent(sender{w, content, dataOf(b)}, r, name, info.ModTime(), content)
	return nil
}

// load reads a file into the cache, unless it is better served from the disk.
// It leaves the file's offset as it was.
func (s server) load(name string, f *os.File, info fs.FileInfo) (b body, ok bool) {
	if !s.cache.fits(name, info) || time.Since(info.ModTime()).Abs() < settleTime {
		return b, false
	}
	b, err := readBody(io.NewSectionReader(f, 0, info.Size()), int(info.Size()))
	if err != nil {
		return b, false
	}
	if after, err := f.Stat(); err != nil || !sameVersion(info, after) {
		return b, false
	}
	s.cache.put(name, info, b)
	return b, true
}

package generate

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/load"
	"github.com/arc-for-go/arc/internal/tools/twin"
)

// A directory is what a run needs to know of the Go files in one.
type directory struct {
	sources map[string]*source // by path
	orphans []string           // twins whose source is gone, or is no longer ARC source
}

// A source is an ARC source file.
type source struct {
	text []byte
	// twin is what is under its twin's name, or nil if there is nothing.
	twin []byte
}

func (r *run) sourceAt(path string) *source {
	if d := r.dirs[filepath.Dir(path)]; d != nil {
		return d.sources[path]
	}
	return nil
}

// findDirectories reads the directories that the run covers. The go command
// leaves out of a wildcard those in which it would build nothing, but they may
// hold source for another platform, or orphans.
func (r *run) findDirectories(g *load.Graph) error {
	modules := map[string]string{}
	for _, m := range g.All {
		if isOurs(g, m) {
			r.readDirectory(m.Dir)
		}
		if m.Module != nil && m.Module.Main {
			modules[m.Module.Path] = m.Module.Dir
		}
	}
	for _, m := range g.Roots {
		r.named[m.Dir] = true
	}
	for _, pattern := range r.Patterns {
		if root, ok := strings.CutSuffix(filepath.ToSlash(pattern), "/..."); ok && !strings.Contains(root, "...") {
			if err := r.walk(r.directoryOf(root, modules)); err != nil {
				return err
			}
		}
	}
	if len(r.errors) > 0 {
		return r.errors // the go command's view of such files would only mislead
	}
	return r.checkRoots(g)
}

// directoryOf returns the directory that a path or import path names, or "".
func (r *run) directoryOf(name string, modules map[string]string) string {
	if filepath.IsAbs(name) {
		return filepath.Clean(name)
	}
	if strings.HasPrefix(name, ".") {
		dir, _ := filepath.Abs(filepath.Join(r.Dir, name))
		return dir
	}
	for _, path := range sortedKeys(modules) {
		if rest, ok := strings.CutPrefix(name+"/", path+"/"); ok {
			return filepath.Join(modules[path], rest)
		}
	}
	return ""
}

// walk reads the directories under root that a wildcard matches.
func (r *run) walk(root string) error {
	if root == "" {
		return nil
	}
	return filepath.WalkDir(root, func(path string, e fs.DirEntry, err error) error {
		if err != nil || !e.IsDir() {
			return err
		}
		if path != root {
			_, err := os.Stat(filepath.Join(path, "go.mod"))
			if twin.IsHidden(e.Name()) || e.Name() == "testdata" || e.Name() == "vendor" || err == nil {
				return filepath.SkipDir
			}
		}
		r.readDirectory(path)
		r.named[path] = true
		return nil
	})
}

func (r *run) readDirectory(dir string) {
	if r.dirs[dir] != nil {
		return
	}
	d := &directory{sources: map[string]*source{}}
	r.dirs[dir] = d
	entries, err := os.ReadDir(dir)
	if err != nil {
		r.fail(dir, "%v", cause(err))
	}
	files := map[string][]byte{}
	for _, e := range entries {
		if path := filepath.Join(dir, e.Name()); strings.HasSuffix(path, ".go") && !twin.IsHidden(e.Name()) && !e.IsDir() {
			if files[path], err = os.ReadFile(path); err != nil {
				r.fail(path, "%v", cause(err))
			}
		}
	}
	for _, path := range sortedKeys(files) {
		text := files[path]
		if err := twin.Misread(path, text); err != nil {
			r.errors = append(r.errors, err)
		} else if twin.IsSource(twin.Constraint(text)) {
			d.sources[path] = &source{text, files[twin.Name(path)]}
		}
	}
	for _, path := range sortedKeys(files) {
		_, _, generated := twin.ParseHeader(files[path])
		if name, ok := twin.SourceName(path); ok && generated && d.sources[name] == nil {
			d.orphans = append(d.orphans, path)
		}
	}
}

// cause returns a file system error without the path, which the caller gives.
func cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

package generate

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/arc-for-go/arc/internal/tools/twin"
)

// apply brings the disk into line with the twins that were compiled.
func (r *run) apply() error {
	var changed, orphans []string // sources; twins
	for _, path := range sortedKeys(r.twins) {
		if !bytes.Equal(twin.Normalize(r.sourceAt(path).twin), r.twins[path]) && r.mayReplace(path) {
			changed = append(changed, path)
		}
	}
	for _, dir := range sortedKeys(r.dirs) {
		orphans = append(orphans, r.dirs[dir].orphans...)
	}
	if r.Check {
		for _, path := range changed {
			src := r.sourceAt(path)
			switch _, sum, _ := twin.ParseHeader(src.twin); {
			case src.twin == nil:
				r.fail(path, "its twin is missing: run arcgo generate")
			case sum == twin.Sum(src.text):
				r.fail(twin.Name(path), "stale twin: its source is the same, but arcgo, what the source calls, or the twin itself has changed: run arcgo generate")
			default:
				r.fail(twin.Name(path), "stale twin: run arcgo generate")
			}
		}
		for _, path := range orphans {
			r.fail(path, "orphaned twin, with no ARC source: run arcgo generate")
		}
	}
	if len(r.errors) > 0 {
		return nil
	}

	if err := r.write(changed); err != nil {
		return err
	}
	for _, path := range orphans {
		if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		r.result.Removed = append(r.result.Removed, path)
	}
	r.rememberAll()
	return nil
}

// rememberAll puts what has been compiled in the cache.
func (r *run) rememberAll() {
	for path, text := range r.twins {
		if text != nil {
			r.cache.remember(path, text, r.warnings[path])
		}
	}
}

// mayReplace reports whether what is under the name of a source's twin is
// nothing, or a twin that we understand.
func (r *run) mayReplace(source string) bool {
	path := twin.Name(source)
	info, err := os.Lstat(path)
	version, _, generated := twin.ParseHeader(r.sourceAt(source).twin)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return true
	case err != nil:
		r.fail(path, "%v", cause(err))
	case !generated || !info.Mode().IsRegular():
		r.fail(path, "arcgo did not generate this file, and needs its name for the twin of %s: rename or remove it", filepath.Base(source))
	case version > twin.Version:
		r.fail(path, "a newer arcgo generated this twin (format %d; this one writes %d): upgrade arcgo", version, twin.Version)
	default:
		return true
	}
	return false
}

// write writes the twins of sources. All are written in full, under names that
// the go command ignores, before any takes its place.
func (r *run) write(sources []string) error {
	staged := map[string]string{}
	defer func() {
		for _, temp := range staged {
			_ = os.Remove(temp) // it is gone already, unless we have failed
		}
	}()
	for _, source := range sources {
		staged[source] = filepath.Join(filepath.Dir(source), ".arcgo-"+rand.Text())
		if err := os.WriteFile(staged[source], r.twins[source], 0o666); err != nil {
			return fmt.Errorf("cannot write %s: %w", twin.Name(source), cause(err))
		}
	}
	for _, source := range sources {
		if err := os.Rename(staged[source], twin.Name(source)); err != nil {
			return err
		}
		r.result.Written = append(r.result.Written, twin.Name(source))
	}
	return nil
}

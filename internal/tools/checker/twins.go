package checker

import (
	"errors"
	"fmt"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/twin"
)

// checkTwins reports the twins that no longer match their ARC source, and the
// ARC source that has no twin.
func (c *checker) checkTwins() {
	read := func(name string) ([]byte, error) {
		if data, err := c.ReadFile(name); err == nil {
			return data, nil
		}
		return os.ReadFile(name) // a driver lists only some of the files that it left out
	}
	for _, file := range c.Files {
		if isTwin(file) {
			if problem := Staleness(fileName(c.Pass, file), read); problem != "" {
				c.report("twin", file.FileStart, "%s", problem)
			}
		}
	}
	if slices.ContainsFunc(c.Files, isSource) {
		return
	}
	for _, name := range c.IgnoredFiles {
		if problem := Staleness(name, read); problem != "" && !strings.Contains(filepath.Base(name), ".arc") {
			c.report("twin", c.startOf(name), "%s", problem)
		}
	}
}

// startOf returns a position at the start of a file that was not parsed.
func (c *checker) startOf(name string) token.Pos { return c.Fset.AddFile(name, -1, 1).Pos(0) }

// Staleness says what is wrong if the named file is a twin that does not match
// its source, or is ARC source with no twin. Otherwise it returns "".
func Staleness(name string, read func(string) ([]byte, error)) string {
	if !strings.HasSuffix(name, ".go") {
		return ""
	}
	data, err := read(name)
	if err != nil {
		return ""
	}
	version, sum, generated := twin.ParseHeader(data)
	if !generated {
		if !twin.IsSource(twin.Constraint(data)) {
			return ""
		}
		if _, err := read(twin.Name(name)); errors.Is(err, fs.ErrNotExist) {
			return fmt.Sprintf("this ARC source has no twin %s, so no build includes it: run arcgo generate", filepath.Base(twin.Name(name)))
		}
		return ""
	}
	source, ok := twin.SourceName(name)
	if !ok {
		return "this twin has been renamed, so arcgo cannot find its source: delete it, and run arcgo generate"
	}
	base := filepath.Base(source)
	switch src, err := read(source); {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Sprintf("stale twin: its source %s is gone: run arcgo generate", base)
	case err != nil:
		return fmt.Sprintf("cannot compare this twin with its source: %v", err)
	case version > twin.Version:
		return fmt.Sprintf("cannot compare this twin with %s: a newer arcgo wrote it, in format %d", base, version)
	case version < twin.Version || twin.Sum(src) != sum:
		return fmt.Sprintf("stale twin: %s has changed since this was generated: run arcgo generate", base)
	}
	return ""
}

package checker

import (
	"go/token"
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
			if problem := twin.Staleness(fileName(c.Pass, file), read); problem != "" {
				c.report("twin", file.FileStart, "%s", problem)
			}
		}
	}
	if slices.ContainsFunc(c.Files, isSource) {
		return
	}
	for _, name := range c.IgnoredFiles {
		if problem := twin.Staleness(name, read); problem != "" && !strings.Contains(filepath.Base(name), ".arc") {
			c.report("twin", c.startOf(name), "%s", problem)
		}
	}
}

// startOf returns a position at the start of a file that was not parsed.
func (c *checker) startOf(name string) token.Pos { return c.Fset.AddFile(name, -1, 1).Pos(0) }

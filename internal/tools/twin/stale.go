package twin

import (
	"errors"
	"fmt"
	"go/scanner"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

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
	version, sum, generated := ParseHeader(data)
	if !generated {
		if !IsSource(Constraint(data)) {
			return ""
		}
		if _, err := read(Name(name)); errors.Is(err, fs.ErrNotExist) {
			return fmt.Sprintf("this ARC source has no twin %s, so no build includes it: run arcgo generate", filepath.Base(Name(name)))
		}
		return ""
	}
	source, ok := SourceName(name)
	if !ok {
		return "this twin has been renamed, so arcgo cannot find its source: delete it, and run arcgo generate"
	}
	base := filepath.Base(source)
	switch src, err := read(source); {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Sprintf("stale twin: its source %s is gone: run arcgo generate", base)
	case err != nil:
		return fmt.Sprintf("cannot compare this twin with its source: %v", err)
	case version > Version:
		return fmt.Sprintf("cannot compare this twin with %s: a newer arcgo wrote it, in format %d", base, version)
	case version < Version || Sum(src) != sum:
		return fmt.Sprintf("stale twin: %s has changed since this was generated: run arcgo generate", base)
	}
	return ""
}

// Audit returns the [Staleness] of those files in dir whose names matter accepts.
// It goes by the sums that twins record, so it does not care which arcgo wrote them.
func Audit(dir string, matters func(name string) bool) scanner.ErrorList {
	var list scanner.ErrorList
	entries, _ := os.ReadDir(dir) // what cannot be read cannot be called stale
	for _, e := range entries {
		path := filepath.Join(dir, e.Name())
		if problem := Staleness(path, os.ReadFile); problem != "" && !IsHidden(e.Name()) && matters(e.Name()) {
			list.Add(token.Position{Filename: path}, problem)
		}
	}
	return list
}

// IsHidden reports whether the go command ignores a file or directory.
func IsHidden(name string) bool { return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "_") }

package twin

import (
	"errors"
	"fmt"
	"io/fs"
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

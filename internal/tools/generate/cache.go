package generate

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"go/scanner"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"golang.org/x/tools/go/packages"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/load"
	"github.com/arc-for-go/arc/internal/tools/twin"
)

type digest = [sha256.Size]byte

// A cache remembers, for each source file, a digest of all that its twin was
// made from, and of the twin, with its warnings. It only saves time: if it cannot be read or
// written, files are compiled again.
type cache struct {
	dir      string // empty if there is no cache
	settings string
	packages map[*packages.Package]digest
	inputs   map[string]digest // by source path
}

func openCache() *cache {
	c := &cache{packages: map[*packages.Package]digest{}, inputs: map[string]digest{}}
	dir := os.Getenv("ARCCACHE")
	if dir == "" {
		if user, err := os.UserCacheDir(); err == nil {
			dir = filepath.Join(user, "arcgo")
		}
	}
	if self, err := executableDigest(); err == nil && dir != "off" {
		c.dir, c.settings = dir, fmt.Sprintf("%x", self)
	}
	return c
}

var executableDigest = sync.OnceValues(func() ([]byte, error) {
	path, err := os.Executable()
	if err != nil {
		return nil, err
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	h := sha256.New()
	_, err = io.Copy(h, f)
	return h.Sum(nil), err
})

// digestOf identifies a package with all that it imports.
func (c *cache) digestOf(m *packages.Package) digest {
	if d, ok := c.packages[m]; ok {
		return d
	}
	h := sha256.New()
	fmt.Fprintln(h, m.ID, len(m.Errors))
	if m.Module != nil {
		fmt.Fprintln(h, m.Module.GoVersion)
	}
	for i, path := range slices.Concat(m.GoFiles, m.OtherFiles) {
		if !load.IsImmutable(m) {
			text, err := os.ReadFile(path)
			fmt.Fprintf(h, "%q %x %v\n", path, sha256.Sum256(text), err)
		} else if info, err := os.Stat(path); err == nil && i == 0 {
			// A new release of Go may be installed at the same path.
			fmt.Fprintf(h, "%q %d %d\n", path, info.Size(), info.ModTime().UnixNano())
			break
		}
	}
	for _, path := range sortedKeys(m.Imports) {
		fmt.Fprintf(h, "%x\n", c.digestOf(m.Imports[path]))
	}
	c.packages[m] = digest(h.Sum(nil))
	return c.packages[m]
}

func (c *cache) entry(source string) string {
	return filepath.Join(c.dir, fmt.Sprintf("%x", sha256.Sum256([]byte(source))))
}

func (c *cache) stamp(source string, text []byte) []byte {
	return fmt.Appendf(nil, "%x %s\n", c.inputs[source], twin.Sum(text))
}

// recall reports whether text is the twin that compiling a source of m gives, with
// options that the given string describes, and returns the warnings that it drew.
func (c *cache) recall(m *packages.Package, options, source string, text []byte) (warnings scanner.ErrorList, ok bool) {
	if c.dir == "" {
		return nil, false
	}
	c.inputs[source] = sha256.Sum256(fmt.Appendf(nil, "%s %s %x", c.settings, options, c.digestOf(m)))
	entry, _ := os.ReadFile(c.entry(source)) // a missing entry has no stamp
	entry, ok = bytes.CutPrefix(entry, c.stamp(source, text))
	ok = ok && json.Unmarshal(entry, &warnings) == nil
	return warnings, ok
}

// remember records the twin and warnings of a source that recall was asked about.
func (c *cache) remember(source string, text []byte, warnings scanner.ErrorList) {
	entry, err := json.Marshal(warnings)
	if _, asked := c.inputs[source]; asked && err == nil {
		c.write(source, append(c.stamp(source, text), entry...))
	}
}

// An inferenceStore keeps in a cache what was inferred of packages under one
// configuration. Inference reads a library's source, which takes seconds.
type inferenceStore struct {
	*cache
	config string
}

func (s inferenceStore) stampOf(m *packages.Package) []byte {
	return fmt.Appendf(nil, "%x\n", sha256.Sum256(fmt.Appendf(nil, "%s %s %x", s.settings, s.config, s.digestOf(m))))
}

func (s inferenceStore) Load(m *packages.Package, in *program.Inference) bool {
	text, _ := os.ReadFile(s.entry(m.Dir + " " + m.ID)) // a missing entry has no stamp
	text, current := bytes.CutPrefix(text, s.stampOf(m))
	return s.dir != "" && current && json.Valid(text) && json.Unmarshal(text, in) == nil
}

func (s inferenceStore) Save(m *packages.Package, in *program.Inference) {
	if text, err := json.Marshal(in); err == nil {
		s.write(m.Dir+" "+m.ID, append(s.stampOf(m), text...))
	}
}

func (c *cache) write(key string, text []byte) {
	if c.dir != "" && os.MkdirAll(c.dir, 0o777) == nil {
		_ = os.WriteFile(c.entry(key), text, 0o666)
	}
}

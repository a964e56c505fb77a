package vetcmd

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/arc-for-go/arc/internal/tools/load"
)

// A cache has one entry for each package, which holds its findings and a digest
// of all that they depend on. It only saves time: an entry that cannot be read or
// written is made again. A nil cache holds nothing.
type cache struct {
	dir     string
	fixes   bool
	digests map[*packages.Package]string
}

type cacheEntry struct {
	Digest   string
	Fixes    bool
	Findings *Findings
}

// openCache returns the cache for roots, or nil if there is to be none.
func openCache(roots []*packages.Package, fixes bool) *cache {
	dir := os.Getenv("ARCCACHE")
	if user, err := os.UserCacheDir(); dir == "" && err == nil {
		dir = filepath.Join(user, "arcgo")
	}
	exe, err := os.Executable()
	if err != nil || dir == "" || dir == "off" {
		return nil
	}
	c := &cache{filepath.Join(dir, "vet"), fixes, make(map[*packages.Package]string)}
	sums := make(fileSums)
	for p := range packages.Postorder(roots) {
		h := sha256.New()
		fmt.Fprintf(h, "%s %q %v %q %s\n", sums.of(exe), p.ID, p.TypesSizes, p.CompiledGoFiles, sums.of(configOf(p)))
		if p.Module != nil {
			fmt.Fprintln(h, p.Module.GoVersion, p.Module.Main)
		}
		sums.writeSource(h, p)
		for _, path := range slices.Sorted(maps.Keys(p.Imports)) {
			fmt.Fprintln(h, c.digests[p.Imports[path]])
		}
		c.digests[p] = fmt.Sprintf("%x", h.Sum(nil))
	}
	return c
}

// fileSums remembers the digests of files.
type fileSums map[string]string

func (s fileSums) of(name string) string {
	if s[name] == "" {
		text, err := os.ReadFile(name)
		s[name] = fmt.Sprintf("%q %x %t", name, sha256.Sum256(text), err == nil)
	}
	return s[name]
}

// writeSource identifies the source of p.
func (s fileSums) writeSource(w io.Writer, p *packages.Package) {
	if load.IsImmutable(p) {
		// Another release of Go may be installed at the same path.
		if info, err := os.Stat(p.Dir); err == nil {
			fmt.Fprintln(w, info.ModTime().UnixNano())
		}
		return
	}
	// Files that the build leaves out matter too: ARC source is among them.
	entries, _ := os.ReadDir(p.Dir)
	for _, e := range entries {
		if strings.HasSuffix(e.Name(), ".go") {
			fmt.Fprintln(w, s.of(filepath.Join(p.Dir, e.Name())))
		}
	}
}

func (c *cache) file(p *packages.Package) string {
	return filepath.Join(c.dir, fmt.Sprintf("%x", sha256.Sum256([]byte(p.Dir+" "+p.ID))))
}

// load returns the findings in p, or nil.
func (c *cache) load(p *packages.Package) *Findings {
	if c == nil {
		return nil
	}
	var e cacheEntry
	text, err := os.ReadFile(c.file(p))
	if err != nil || json.Unmarshal(text, &e) != nil || e.Digest != c.digests[p] || e.Findings == nil ||
		c.fixes && !e.Fixes && len(e.Findings.Reports) > 0 {
		return nil
	}
	return e.Findings
}

func (c *cache) save(p *packages.Package, found *Findings) {
	if c == nil || os.MkdirAll(c.dir, 0o777) != nil {
		return
	}
	if text, err := json.Marshal(cacheEntry{c.digests[p], c.fixes, found}); err == nil {
		_ = os.WriteFile(c.file(p), text, 0o666) // one that is cut short does not parse
	}
}

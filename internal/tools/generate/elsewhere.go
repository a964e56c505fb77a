package generate

import (
	"bytes"
	"cmp"
	"go/build"
	"go/build/constraint"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/twin"
)

// platforms lists those that the runtime supports, commonest first.
var platforms = strings.Fields(`linux/amd64 linux/arm64 darwin/arm64 darwin/amd64 windows/amd64 windows/arm64
	freebsd/amd64 freebsd/arm64 netbsd/amd64 netbsd/arm64 openbsd/amd64 openbsd/arm64 dragonfly/amd64 illumos/amd64
	solaris/amd64 aix/ppc64 android/arm64 linux/riscv64 linux/ppc64le linux/ppc64 linux/s390x linux/loong64
	linux/mips64 linux/mips64le`)

// maxCustomTags bounds the search for tags that satisfy a constraint.
const maxCustomTags = 10

// A setting is a way to run the go command.
type setting struct {
	goos, goarch string
	tags         []string
}

// builds reports whether a file is built under s, with the tag arc.
func (s setting) builds(path string, src []byte) bool {
	ctx := build.Default
	ctx.CgoEnabled = ctx.CgoEnabled && s.isNative() || slices.Contains(s.tags, "cgo")
	ctx.GOOS, ctx.GOARCH, ctx.BuildTags = s.goos, s.goarch, append(slices.Clone(s.tags), twin.Tag)
	ctx.OpenFile = func(string) (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(src)), nil }
	ok, _ := ctx.MatchFile(filepath.Dir(path), filepath.Base(path))
	return ok
}

func (s setting) isNative() bool {
	return s.goos == build.Default.GOOS && s.goarch == build.Default.GOARCH
}

// customTags returns the tags in x that only -tags can set.
func customTags(x constraint.Expr) (tags []string) {
	switch x := x.(type) {
	case nil:
		return nil
	case *constraint.NotExpr:
		return customTags(x.X)
	case *constraint.AndExpr:
		return append(customTags(x.X), customTags(x.Y)...)
	case *constraint.OrExpr:
		return append(customTags(x.X), customTags(x.Y)...)
	}
	tag := x.String()
	builtIn := []string{twin.Tag, "unix", "cgo", "gc", "gccgo", "386", "arm", "mips", "mipsle", "wasm", "js", "wasip1", "plan9", "ios"}
	if slices.Contains(builtIn, tag) || strings.HasPrefix(tag, "go1.") || strings.HasPrefix(tag, "goexperiment.") ||
		slices.ContainsFunc(platforms, func(p string) bool { return slices.Contains(strings.Split(p, "/"), tag) }) {
		return nil
	}
	return []string{tag}
}

// TagsFor returns build tags under which all of the named files, or their
// ARC source, are built here. It is for callers that are given files but not tags.
func TagsFor(names []string) []string {
	files := map[string][]byte{}
	for _, name := range names {
		name = cmp.Or(SourceOf(name), name)
		if src, err := os.ReadFile(name); err == nil && strings.HasSuffix(name, ".go") && len(customTags(twin.Constraint(src))) > 0 {
			files[name] = src
		}
	}
	if s, ok := settingFor(files); ok && s.isNative() {
		return s.tags
	}
	return nil
}

// settingFor returns a setting under which all of the files, by path, are built.
func settingFor(files map[string][]byte) (setting, bool) {
	var custom []string
	for _, src := range files {
		custom = append(custom, customTags(twin.Constraint(src))...)
	}
	custom = slices.Compact(slices.Sorted(slices.Values(custom)))
	custom = custom[:min(len(custom), maxCustomTags)]
	for _, platform := range append([]string{build.Default.GOOS + "/" + build.Default.GOARCH}, platforms...) {
		for subset := range 1 << len(custom) {
			var s setting
			s.goos, s.goarch, _ = strings.Cut(platform, "/")
			for i, tag := range custom {
				if subset>>i&1 != 0 {
					s.tags = append(s.tags, tag)
				}
			}
			if !slices.ContainsFunc(sortedKeys(files), func(path string) bool { return !s.builds(path, files[path]) }) {
				return s, true
			}
		}
	}
	return setting{}, false
}

// compileElsewhere compiles the sources that the first load left out, each under
// a setting that builds it.
func (r *run) compileElsewhere() error {
	var paths []string
	for _, dir := range sortedKeys(r.dirs) {
		for _, path := range sortedKeys(r.dirs[dir].sources) {
			if r.named[dir] || !strings.HasSuffix(path, "_test.go") {
				paths = append(paths, path)
			}
		}
	}
	for _, path := range paths {
		if r.done[path] || len(r.errors) > 0 {
			continue
		}
		src := r.sourceAt(path)
		if s, ok := settingFor(map[string][]byte{path: src.text}); ok {
			if err := r.compileUnder(s, path, paths); err != nil {
				return err
			}
		}
		// A twin that was generated where it could be is good enough.
		if _, sum, _ := twin.ParseHeader(src.twin); !r.done[path] && sum != twin.Sum(src.text) {
			r.fail(path, "no build that this machine can set up includes this file: generate its twin where it is built")
		}
	}
	return nil
}

// compileUnder compiles path under s, with those of others that s also builds.
func (r *run) compileUnder(s setting, path string, others []string) error {
	cfg := r.Config.Config
	cfg.Env = append(slices.Clone(cfg.Env), "GOOS="+s.goos, "GOARCH="+s.goarch)
	cfg.Tags = slices.DeleteFunc(slices.Clone(s.tags), func(tag string) bool { return tag == "race" })
	if len(cfg.Tags) < len(s.tags) {
		cfg.Flags = append(slices.Clone(cfg.Flags), "-race")
	}
	var patterns []string
	if slices.Contains(s.tags, "ignore") {
		// By convention, such a file is a program of its own.
		cfg.Tags, patterns, others = nil, []string{path}, nil
	}
	for _, other := range others {
		if dir := filepath.Dir(other); !r.done[other] && !slices.Contains(patterns, dir) && s.builds(other, r.sourceAt(other).text) {
			patterns = append(patterns, dir)
		}
	}
	g, err := r.list(cfg, patterns)
	if err != nil {
		return err
	}
	return r.compile(g)
}

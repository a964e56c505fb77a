package compiler_test

import (
	"flag"
	"go/build"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/test/testmod"
	"github.com/arc-for-go/arc/internal/tools/generate"
	"github.com/arc-for-go/arc/internal/tools/load"
	"github.com/arc-for-go/arc/internal/tools/twin"
)

var allStd = flag.Bool("std", false, "mark every listed standard package as ARC source, not only the first few")

// stdPackages need nothing that only the standard library may use, but for the
// internal packages that are copied with them. Generic code comes first, since
// that is what the compiler rewrites.
var stdPackages = strings.Fields(`cmp slices container/list text/tabwriter
	container/heap container/ring bufio mime/quotedprintable net/mail net/textproto
	encoding/json compress/bzip2 compress/lzw compress/zlib encoding/ascii85 encoding/base32 encoding/base64 encoding/csv
	encoding/hex encoding/pem encoding/asn1 go/build/constraint go/constant go/doc/comment go/scanner html image/color
	image/gif image/jpeg index/suffixarray math/cmplx regexp regexp/syntax testing/quick text/scanner text/template/parse
	unicode/utf16 unicode/utf8`)

// TestHarmless marks every file of standard packages as ARC source, in a copy,
// and runs their own tests on the twins.
func TestHarmless(t *testing.T) {
	t.Parallel()
	pkgs := stdPackages
	if !*allStd {
		pkgs = pkgs[:4]
	}
	m := testmod.New(t)
	c := &stdCopy{t: t, m: m, root: filepath.Join(strings.TrimSpace(m.Run("go", "env", "GOROOT")), "src"), copied: map[string]bool{}}
	var patterns []string
	for _, pkg := range pkgs {
		c.copyPackage(pkg, true)
		patterns = append(patterns, "./"+pkg)
	}
	for _, data := range []string{"testdata", "compress/testdata", "image/testdata"} {
		c.copyData(data)
	}
	result, err := generate.Run(generate.Config{Config: load.Config{Dir: m.Dir, Tests: true}, Patterns: patterns})
	if err != nil {
		t.Fatal(err)
	}
	for _, w := range result.Warnings {
		t.Errorf("warning: %v", w)
	}
	rewritten := 0
	for _, path := range result.Written {
		if strings.Contains(testmod.Read(t, path), "arcrt.") {
			rewritten++
		}
	}
	out := m.Run("go", append([]string{"test", "-count=1", "-short", "-vet=off"}, patterns...)...)
	if passed := len(regexp.MustCompile(`(?m)^ok .*s$`).FindAllString(out, -1)); passed != len(pkgs) || rewritten == 0 {
		t.Errorf("%d of %d packages passed, and %d files were rewritten:\n%s", passed, len(pkgs), rewritten, out)
	}
	t.Logf("%d packages, %d twins, %d with counting in them", len(pkgs), len(result.Written), rewritten)
}

type stdCopy struct {
	t      *testing.T
	m      *testmod.Module
	root   string
	copied map[string]bool
}

func (c *stdCopy) copyData(dir string) {
	if _, err := os.Stat(filepath.Join(c.root, dir)); err == nil && !c.m.Exists(dir) {
		if err := os.CopyFS(c.m.Path(dir), os.DirFS(filepath.Join(c.root, dir))); err != nil {
			c.t.Fatal(err)
		}
	}
}

var buildLine = regexp.MustCompile(`(?m)^//go:build .*\n`)

// copyPackage copies pkg and the internal packages that it imports. If mark is
// set, it makes its files ARC source, and copies its tests too.
func (c *stdCopy) copyPackage(pkg string, mark bool) {
	if c.copied[pkg] {
		return
	}
	c.copied[pkg] = true
	names, _ := fs.Glob(os.DirFS(c.root), pkg+"/*.go")
	for _, name := range names {
		if ok, _ := build.Default.MatchFile(filepath.Join(c.root, pkg), path.Base(name)); !ok || !mark && strings.HasSuffix(name, "_test.go") {
			continue
		}
		text := testmod.Read(c.t, filepath.Join(c.root, name))
		f, err := parser.ParseFile(token.NewFileSet(), name, text, parser.ImportsOnly)
		if err != nil {
			c.t.Fatal(err)
		}
		for _, spec := range f.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value)
			if imported == pkg || strings.Contains(imported, "internal") {
				c.copyPackage(imported, false)
				text = strings.Replace(text, spec.Path.Value, strconv.Quote("example.com/m/"+imported), 1)
			}
		}
		if x := twin.Constraint([]byte(text)); mark && x != nil {
			text = buildLine.ReplaceAllLiteralString(text, "//go:build arc && ("+x.String()+")\n")
		} else if mark {
			text = "//go:build arc\n\n" + text
		}
		c.m.Write(name, text)
	}
	if mark {
		c.copyData(pkg + "/testdata")
	} else {
		c.m.Write(pkg+"/empty.s", "") // lets it declare functions that the tests never call
	}
}

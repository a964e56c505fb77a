package manual

import (
	"net/url"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/test/testmod"
	"github.com/arc-for-go/arc/internal/tools/twin"
)

// A reader follows a page.
type reader struct {
	*testmod.Module
	t   *testing.T
	env []string
}

var fileName = regexp.MustCompile("`(\\w+\\.go)`")

func TestTutorial(t *testing.T) {
	t.Parallel()
	r := newReader(t)
	for _, b := range blocksOf(read(t, "docs/tutorial.md")) {
		names := fileName.FindAllStringSubmatch(b.prose, -1)
		switch {
		case b.language == "console":
			r.typeIn(b)
		case b.language == "go" && names != nil:
			r.Write(names[len(names)-1][1], b.text)
		case b.language == "diff" && names != nil:
			r.edit(names[len(names)-1][1], b)
		default:
			t.Fatalf("tutorial.md:%d: a reader would not know what to do with this block", b.line)
		}
	}

	made, _ := filepath.Glob(r.Path("*.go"))
	example, _ := filepath.Glob(filepath.Join(testmod.Root(), "examples", "cache", "*.go"))
	if len(made)+1 != len(example) { // which has a doc.go
		t.Errorf("the tutorial makes %q, and the example has %q", made, example)
	}
	for _, path := range made {
		name := filepath.Base(path)
		if _, isTwin := twin.SourceName(name); isTwin {
			if err := os.Remove(path); err != nil {
				t.Fatal(err)
			}
		} else if r.Read(name) != read(t, "examples/cache/"+name) {
			t.Errorf("examples/cache/%s is not what the tutorial makes:\n%s", name, r.Read(name))
		}
	}

	// The recipe for go generate must work with no twin to start from.
	for _, b := range blocksOf(read(t, "docs/arcgo.md")) {
		if b.language == "go" && strings.Contains(b.text, "//go:generate") {
			r.Write("generate.go", b.text)
		}
	}
	r.typeIn(block{text: "$ go generate -x ./...\ngo tool arcgo generate ./...\n$ go tool arcgo generate -check ./...\n"})
}

// newReader starts in an empty directory. It takes modules from the cache if it can.
func newReader(t *testing.T) *reader {
	r := &reader{Module: testmod.New(t), t: t}
	cache, proxy, _ := strings.Cut(strings.TrimSpace(r.Run("go", "env", "GOMODCACHE", "GOPROXY")), "\n")
	local := url.URL{Scheme: "file", Path: path.Join("/", filepath.ToSlash(cache), "cache/download")}
	r.Dir = t.TempDir()
	r.env = []string{"GOPROXY=" + local.String() + "," + proxy, "GOSUMDB=off", "GOWORK=off", "GOGC=", "GOMEMLIMIT=", "ARCDEBUG=", "ARCCACHE=" + t.TempDir()}
	return r
}

func (r *reader) edit(name string, b block) {
	text := r.Read(name)
	for hunk := range strings.SplitSeq(b.text, "@@\n") {
		var before, after string
		for line := range strings.Lines(hunk) {
			if line[0] != '+' {
				before += line[1:]
			}
			if line[0] != '-' {
				after += line[1:]
			}
		}
		if strings.Count(text, before) != 1 {
			r.t.Fatalf("tutorial.md:%d: %s does not have this just once:\n%s", b.line, name, before)
		}
		text = strings.Replace(text, before, after, 1)
	}
	r.Write(name, text)
}

func (r *reader) typeIn(b block) {
	for _, step := range strings.Split("\n"+strings.TrimSuffix(b.text, "\n"), "\n$ ")[1:] {
		command, want, _ := strings.Cut(step+"\n", "\n")
		args := strings.Fields(command)
		for i := range args {
			args[i] = strings.Replace(args[i], "/path/to/arc", testmod.Root(), 1)
		}
		var got []byte
		var err error
		switch args[0] {
		case "mkdir":
			err = os.Mkdir(r.Path(args[1]), 0o777)
		case "cd":
			r.Dir = r.Path(args[1])
		default:
			cmd := r.Command(args[0], args[1:]...)
			cmd.Env = append(cmd.Environ(), r.env...)
			got, err = cmd.CombinedOutput()
		}
		if (err != nil) != strings.Contains(want, "FAIL") || !matches(string(got), want) {
			r.t.Fatalf("line %d: $ %s: %v\n%s\nwant\n%s", b.line, command, err, got, want)
		}
	}
}

var (
	duration = regexp.MustCompile(`\d+\\\.\d+s`) // once quoted
	size     = regexp.MustCompile(`(\d+) MiB`)
)

// matches reports whether got is what a page shows. Times may be any, and a
// size may be out by a quarter.
func matches(got, want string) bool {
	pattern := strings.NewReplacer("\\.\\.\\.\n", `(?:.*\n)*`, `\.\.\.`, `.*`).Replace(regexp.QuoteMeta(want))
	pattern = size.ReplaceAllLiteralString(duration.ReplaceAllLiteralString(pattern, `\d+\.\d+s`), size.String())
	m := regexp.MustCompile(`\A` + pattern + `\z`).FindStringSubmatch(got)
	if m == nil {
		return false
	}
	for i, shown := range size.FindAllStringSubmatch(want, -1) {
		x, _ := strconv.Atoi(m[i+1])
		y, _ := strconv.Atoi(shown[1])
		if 4*max(x-y, y-x) > y {
			return false
		}
	}
	return true
}

func TestMatches(t *testing.T) {
	const want = "ok 0.1s\n...\npeak ...: 100 MiB\n"
	for got, ok := range map[string]bool{
		"ok 12.5s\npeak memory: 120 MiB\n":      true,
		"ok 0.1s\na\nb\npeak memory: 80 MiB\n":  true,
		"ok 0.1s\npeak memory: 130 MiB\n":       false,
		"ok 0.1s\npeak memory: 100 MiB\nmore\n": false,
		"warning\nok 0.1s\npeak a: 100 MiB\n":   false,
	} {
		if matches(got, want) != ok {
			t.Errorf("%q: want %v", got, ok)
		}
	}
}

package ownership

import (
	"go/types"
	"strings"
	"testing"
)

func TestUnversioned(t *testing.T) {
	for path, want := range map[string]string{
		"github.com/apache/arrow/go/v12/arrow/array": "github.com/apache/arrow-go/arrow/array",
		"github.com/apache/arrow/go/arrow":           "github.com/apache/arrow-go/arrow",
		"github.com/apache/arrow-go/v18/...":         "github.com/apache/arrow-go/...",
		"github.com/dgraph-io/badger/v4":             "github.com/dgraph-io/badger",
		"github.com/valyala/fasthttp":                "github.com/valyala/fasthttp",
		"github.com/boltdb/bolted/v2x":               "github.com/boltdb/bolted/v2x",
	} {
		if got := unversioned(path); got != want {
			t.Errorf("unversioned(%q) = %q, want %q", path, got, want)
		}
	}
}

// ARC source releases these by hand, and would change its meaning if the compiler knew them.
func TestCompilerKnowsNoCheckedLibrary(t *testing.T) {
	Checked() // which must not change what it is made from
	for _, path := range []string{
		"sync", "go.etcd.io/bbolt", "github.com/apache/arrow/go/v17/arrow", "github.com/cockroachdb/pebble/v2",
		"github.com/dgraph-io/badger/v4", "github.com/dgraph-io/ristretto/v2/z", "github.com/parquet-go/parquet-go",
		"github.com/valyala/bytebufferpool", "github.com/valyala/fasthttp",
	} {
		if Builtin().Describes(path) || !Checked().Describes(path) {
			t.Errorf("%s: known to the compiler is %t, and to the checker %t", path, Builtin().Describes(path), Checked().Describes(path))
		}
	}
	if Builtin().Counts("github.com/apache/arrow-go/v18/arrow") != Checked().Counts("github.com/apache/arrow-go/v18/arrow") {
		t.Error("only one of the two knows Arrow")
	}
}

func TestPoolKeys(t *testing.T) {
	pkg := libPackage(t)
	load := func(entry string) (*Libraries, error) {
		l, err := parseConfig("f", []byte("version = 1\n[[func]]\npackage = \"example.com/lib\"\n"+entry))
		if err != nil {
			return nil, err
		}
		l.funcs[0].entry.configured = true
		return l, l.Verify(pkg)
	}
	l, err := load(`names = ["Release"]` + "\n" + `recycles = ["p"]`)
	if err != nil {
		t.Fatal(err)
	}
	if sum, _ := l.Summary(pkg.Scope().Lookup("Release").(*types.Func)); len(sum.Recycles) != 1 || sum.Recycles[0] != 1 {
		t.Errorf("the summary is %+v", sum)
	}
	for line, want := range map[string]string{
		`recycles = ["q"]`:             "f:5: Release has no parameter q",
		`yields = ["borrowed"]`:        "f:5: Release takes no function, and returns no iterator",
		`yields = ["owned"]`:           `f:5: "owned" does not describe a callback's argument`,
		`yields = ["borrowed from p"]`: `f:5: "borrowed from p" does not describe a callback's argument`,
		`yields = "borrowed"`:          "f:5: yields must be a list of strings",
	} {
		if _, err := load(`names = ["Release"]` + "\n" + line); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", line, err, want)
		}
	}
}

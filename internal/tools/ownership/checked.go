package ownership

import (
	_ "embed"
	"go/types"
	"slices"
	"strings"
	"sync"
)

const checkedName = "checked.toml"

//go:embed checked.toml
var checkedConfig []byte

// Checked returns what the checker knows with no configuration: the [Builtin]
// libraries in every major version, and those of checked.toml. The compiler
// must not see these, since ARC source releases their values by hand.
var Checked = sync.OnceValue(func() *Libraries {
	l, err := parseConfig(checkedName, checkedConfig)
	if err != nil {
		panic(err)
	}
	l = l.before(Builtin())
	for s := range l.selectors {
		s.pkg, s.anyVersion = unversioned(s.pkg), true
	}
	return l
})

// LoadChecked is [LoadConfig] for the checker.
func LoadChecked(file string) (*Libraries, error) { return loadBefore(file, Checked()) }

// formerPaths lists the modules that have moved.
var formerPaths = [][2]string{
	{"github.com/apache/arrow/go", "github.com/apache/arrow-go"},
	{"github.com/boltdb/bolt", "go.etcd.io/bbolt"},
	{"github.com/coreos/bbolt", "go.etcd.io/bbolt"},
	{"github.com/segmentio/parquet-go", "github.com/parquet-go/parquet-go"},
}

// unversioned returns the present form of an import path, less its major version.
func unversioned(path string) string {
	for _, moved := range formerPaths {
		if inTree(path, moved[0]) {
			path = moved[1] + path[len(moved[0]):]
		}
	}
	for i := range len(path) - 2 {
		if path[i:i+2] == "/v" {
			if rest := strings.TrimLeft(path[i+2:], "0123456789"); len(rest) < len(path)-i-2 && (rest == "" || rest[0] == '/') {
				return path[:i] + rest
			}
		}
	}
	return path
}

// libraryNames names the built-in libraries by the roots of their unversioned paths.
var libraryNames = [][2]string{
	{RuntimePath, "arc"},
	{"github.com/apache/arrow-go", "Arrow"},
	{"github.com/cockroachdb/pebble", "Pebble"},
	{"github.com/dgraph-io/badger", "Badger"},
	{"github.com/dgraph-io/ristretto", "ristretto"},
	{"github.com/parquet-go/parquet-go", "parquet-go"},
	{"github.com/valyala/bytebufferpool", "bytebufferpool"},
	{"github.com/valyala/fasthttp", "fasthttp"},
	{"go.etcd.io/bbolt", "bbolt"},
	{"google.golang.org/grpc", "gRPC"},
	{"sync", "sync.Pool"},
}

// Library returns the name of the library whose values obj counts or ends, as a
// counted type does, or a function that recycles. Otherwise it returns "".
func (l *Libraries) Library(obj types.Object) string {
	pkg := obj.Pkg()
	switch obj := obj.(type) {
	case *types.TypeName, *types.Var:
		c := l.Counting(obj.Type())
		if c == nil {
			return ""
		}
		pkg = c.Release[0].Func.Pkg()
	case *types.Func:
		if sum, _ := l.Summary(obj); !sum.Ends() {
			if recv := obj.Signature().Recv(); recv != nil {
				return l.Library(recv)
			}
			return ""
		}
	default:
		return ""
	}
	for _, library := range libraryNames {
		if inTree(unversioned(pkg.Path()), library[0]) {
			return library[1]
		}
	}
	return pkg.Path()
}

// Describes reports whether some entry is about the package with the given
// path, and has a function that ends the life of a value or of a view.
func (l *Libraries) Describes(pkgPath string) bool {
	return l.Counts(pkgPath) || slices.ContainsFunc(l.funcs, func(r funcRule) bool {
		return (r.advances || len(r.yields) > 0 || slices.ContainsFunc(r.uses, useRule.recycles)) && r.covers(pkgPath)
	})
}

// Configures reports whether the user's file names the package with the given path.
func (l *Libraries) Configures(pkgPath string) bool {
	for s := range l.selectors {
		if s.entry.configured && strings.EqualFold(s.pkg, pkgPath) {
			return true
		}
	}
	return false
}

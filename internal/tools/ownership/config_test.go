package ownership

import (
	"encoding/binary"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"unicode/utf16"
)

const goodConfig = `# Für lib.
version = 1

[[type]]
package = "example.com/lib"
names = ["Inode"]
retain = ["TryIncRef", "IncRef"]
release = ["DecRef"]

[[type]]
package = "example.com/..."
names = ["Page"]
release-funcs = ["Release"]

[[func]]
package = "example.com/lib"
names = ["Inode.Swap"]
consumes = ["2"]
results = ["borrowed until receiver advances"]
advances = true
`

const libSource = `package lib
type Inode struct{}
func (*Inode) IncRef()
func (*Inode) TryIncRef() bool
func (*Inode) DecRef(ctx int)
func (*Inode) Swap(ctx int, other *Inode) *Inode
type Page interface{ Size() int }
func Release(ctx int, p Page)
type Embeds struct{ *Inode }
type Lookalike struct{}
func (Lookalike) DecRef(int)
`

func libPackage(t *testing.T) *types.Package {
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, "lib.go", libSource, 0)
	if err != nil {
		t.Fatal(err)
	}
	pkg, err := new(types.Config).Check("example.com/lib", fset, []*ast.File{file}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return pkg
}

// loadText loads a file with the given contents from the current directory.
func loadText(t *testing.T, text string) (*Libraries, error) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile(ConfigName, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return LoadConfig(ConfigName)
}

func encodeUTF16(order binary.AppendByteOrder, text string) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		b = order.AppendUint16(b, unit)
	}
	return string(b)
}

func TestConfigAsSaved(t *testing.T) {
	pkg := libPackage(t)
	crlf := strings.ReplaceAll(goodConfig, "\n", "\r\n")
	want := Summary{
		Source:   FromTable,
		Uses:     []Use{Borrows, Borrows, Consumes},
		Outcomes: []Outcome{{Known: true, Result: Result{Borrowed, 0}, UntilStep: true}},
		Advances: true,
	}
	for name, text := range map[string]string{
		"plain":           goodConfig,
		"BOM and CRLF":    "\ufeff" + crlf,
		"UTF-16LE":        encodeUTF16(binary.LittleEndian, "\ufeff"+crlf),
		"UTF-16BE":        encodeUTF16(binary.BigEndian, "\ufeff"+goodConfig),
		"UTF-16 unmarked": encodeUTF16(binary.LittleEndian, goodConfig),
	} {
		t.Run(name, func(t *testing.T) {
			libs, err := loadText(t, text)
			if err != nil {
				t.Fatal(err)
			}
			if err := libs.Verify(pkg); err != nil {
				t.Error(err)
			}
			if got, _ := libs.Summary(lookupFunc(pkg, "Inode.Swap")); !reflect.DeepEqual(got, want) {
				t.Errorf("got %+v, want %+v", got, want)
			}
		})
	}
}

func TestConfigMistakes(t *testing.T) {
	pkg := libPackage(t)
	for _, test := range []struct{ old, new, want string }{
		{"version = 1", "", "arc.toml:1: the file must begin with: version = 1"},
		{"version = 1", "version = 2\nfuture = 1", "arc.toml:2: this arcgo reads version 1 of the format, not 2"},
		{"version = 1", `version = "1"`, "arc.toml:2: version must be a whole number"},
		{"ü", "\xfc", "arc.toml:1: this line is in a legacy code page"},
		{"\n", "\r", "arc.toml:1: a carriage return stands alone"},
		{"#", "\xff\xfe\x00\x00", "arc.toml:1: the file is UTF-32"},
		{`["Inode"]`, `["Inode]`, "arc.toml:6: "},
		{"version =", "version =\u00a0", "arc.toml:2: this line has a no-break space"},
		{"release =", "relase =", `arc.toml:8: unknown key "relase": a [[type]] has`},
		{"[[func]]", "[[function]]", `arc.toml:15: unknown key "function"`},
		{goodConfig, "version = 1\ntype = 1", "arc.toml:2: each entry must begin [[type]]"},
		{`["DecRef"]`, `"DecRef"`, "arc.toml:8: release must be a list of strings"},
		{`["DecRef"]`, `["DecRef()"]`, `arc.toml:8: "DecRef()" is not a plain name`},
		{"advances = true", "advances = true\nadvances = false", "arc.toml:21: "},
		{`release-funcs = ["Release"]`, "", "arc.toml:10: the entry needs release or release-funcs"},
		{`package = "example.com/..."`, "", "arc.toml:10: the entry needs a package"},
		{"com/...", "com/*", "arc.toml:11: \"example.com/*\" is not an import path"},
		{`["Page"]`, `["lib.Page"]`, `arc.toml:12: "lib.Page" is not a name`},
		{`["Page"]`, `["[Page"]`, `arc.toml:12: "[Page" is not a name`},
		{`["2"]`, "[\"2\"]\nkeeps = [\"2\"]", "arc.toml:19: 2 is described twice"},
		{"borrowed until receiver advances", "lent", `arc.toml:19: "lent" does not describe a result: write one of "owned"`},
		{"borrowed until receiver advances", "view of result 2", `arc.toml:19: "view of result 2" must name an owned result`},

		// These show only beside the package.
		{"com/lib", "com/Lib", `arc.toml:5: the import path is spelled "example.com/lib"`},
		{`["Inode"]`, `["inode"]`, "arc.toml:6: inode is spelled Inode"},
		{`"DecRef"`, `"decRef"`, "arc.toml:8: Inode has no method decRef"},
		{`["Inode"]`, `["Node"]`, "arc.toml:6: package example.com/lib declares no type Node"},
		{`"IncRef"]`, `"Ref"]`, "arc.toml:7: Inode has no method Ref"},
		{"release =", "release-funcs =", "arc.toml:8: package example.com/lib has no function DecRef"},
		{"Inode.Swap", "Inode.Swop", "arc.toml:17: package example.com/lib declares no function or method Inode.Swop"},
		{`["2"]`, `["another"]`, "arc.toml:18: Inode.Swap has no parameter another"},
		{`advances"]`, `advances", "owned"]`, "arc.toml:19: 2 results are described, but Inode.Swap has 1"},
	} {
		libs, err := loadText(t, strings.ReplaceAll(goodConfig, test.old, test.new))
		if err == nil {
			err = libs.Verify(pkg)
		}
		if err == nil || !strings.HasPrefix(err.Error(), test.want) {
			t.Errorf("with %q for %q:\n got %v\nwant %s", test.new, test.old, err, test.want)
		}
	}
}

func TestCounting(t *testing.T) {
	pkg := libPackage(t)
	libs, err := loadText(t, goodConfig)
	if err != nil {
		t.Fatal(err)
	}
	named := func(name string) types.Type { return pkg.Scope().Lookup(name).Type() }
	byPointer := &Counting{
		Retain:  []Operation{{Func: lookupFunc(pkg, "Inode.IncRef")}, {Func: lookupFunc(pkg, "Inode.TryIncRef"), Conditional: true}},
		Release: []Operation{{Func: lookupFunc(pkg, "Inode.DecRef"), Extra: 1}},
	}
	for typ, want := range map[types.Type]*Counting{
		types.NewPointer(named("Inode")): byPointer,
		named("Embeds"):                  byPointer,
		named("Inode"):                   {Retain: byPointer.Retain, Release: byPointer.Release, ByAddress: true},
		named("Page"):                    {Release: []Operation{{Func: lookupFunc(pkg, "Release"), Operand: 1, Extra: 1}}},
		types.NewPointer(named("Page")):  nil,
		types.NewSlice(named("Page")):    nil,
		named("Lookalike"):               nil,
	} {
		if got := libs.Counting(typ); !reflect.DeepEqual(got, want) {
			t.Errorf("%v: got %+v, want %+v", typ, got, want)
		}
	}
}

func TestFindConfig(t *testing.T) {
	root := t.TempDir()
	for _, name := range []string{"arc.toml", "go.mod", "a/b/x.go", "own/arc.toml", "own/c/x.go", "nested/go.mod", "nested/d/x.go"} {
		name = filepath.Join(root, name)
		if err := os.MkdirAll(filepath.Dir(name), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for dir, want := range map[string]string{
		"a/b":      filepath.Join(root, ConfigName),
		"own/c":    filepath.Join(root, "own", ConfigName),
		"nested/d": "",
	} {
		if got := FindConfig(filepath.Join(root, dir)); got != want {
			t.Errorf("from %s: got %q, want %q", dir, got, want)
		}
	}
}

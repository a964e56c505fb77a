package ownership

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"strings"
	"testing"
)

const valueSource = `package lib
type T struct{ Hook func(*T); N int }
type Handler func(t *T)
func (*T) Walk(n int, visit func(*T)) func(func(*T) bool) { return nil }

//arc:consumes visit.1
func Each(visit func(*T)) {}
`

func valuePackage(t *testing.T) (*types.Package, *ast.File) {
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, "lib.go", valueSource, parser.ParseComments)
	if err != nil {
		t.Fatal(err)
	}
	pkg, err := new(types.Config).Check("example.com/lib", fset, []*ast.File{file}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return pkg, file
}

func TestConfiguredValues(t *testing.T) {
	pkg, _ := valuePackage(t)
	load := func(entry string) (*Libraries, error) {
		l, err := loadText(t, "version = 1\n[[func]]\npackage = \"example.com/lib\"\n"+strings.ReplaceAll(entry, ";", "\n"))
		if err != nil {
			return nil, err
		}
		return l, l.Verify(pkg)
	}
	l, err := load(`names = ["Handler", "T.Hook", "T.Walk.result", "T.*"];consumes = ["1"]`)
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"Handler", "T.Hook"} {
		if sum, _ := l.Held(pkg, lookupHolder(pkg, name)); sum.Use(0) != Consumes {
			t.Errorf("%s: the contract is %+v", name, sum)
		}
	}
	if values := l.Values(lookupFunc(pkg, "T.Walk")); len(values) != 1 || values[0].Slot != 3 || values[0].Use(0) != Consumes {
		t.Errorf("T.Walk has the values %+v", values)
	}
	for entry, want := range map[string]string{
		`names = ["T.Walk.n"]`:                   "arc.toml:4: T.Walk has no parameter or result n that is a function",
		`names = ["Each.result"]`:                "arc.toml:4: Each has no parameter or result result that is a function",
		`names = ["T.N"]`:                        "arc.toml:4: package example.com/lib declares no function or method T.N",
		`names = ["Handler"];consumes = ["u"]`:   "arc.toml:5: Handler has no parameter u",
		`names = ["Handler"];advances = true`:    "arc.toml:4: a function value cannot have recycles, yields or advances",
		`names = ["T.Hook"];results = ["owned"]`: "arc.toml:5: 1 results are described, but Hook has 0",
	} {
		if _, err := load(entry); err == nil || err.Error() != want {
			t.Errorf("%s: got %v, want %s", entry, err, want)
		}
	}
}

// A directive on a callback says nothing of the function itself.
func TestValueDirectiveIsNotTheFunctions(t *testing.T) {
	pkg, file := valuePackage(t)
	fn, doc := lookupFunc(pkg, "Each"), file.Decls[len(file.Decls)-1].(*ast.FuncDecl).Doc
	if _, found, problems := OwnDirectives(fn, doc); found || problems != nil {
		t.Errorf("OwnDirectives: found is %t, with problems %v", found, problems)
	}
}

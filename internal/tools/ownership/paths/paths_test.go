package paths_test

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/paths"
)

const config = `version = 1
[[type]]
package = "p"
names = ["T"]
retain = ["Retain"]
release = ["Release"]
[[func]]
package = "p"
names = ["T.Name"]
results = ["view of receiver"]
[[func]]
package = "p"
names = ["T.Current", "listed"]
results = ["borrowed until 1 advances"]
`

const prelude = `package p
type T interface {
	Retain()
	Release()
	Name() string
	Current(T) T
}
type S struct{ t T }
func NewT() T
func mystery() T
func coin() bool
var fail error
var global T
`

func libraries(t *testing.T) *ownership.Libraries {
	file := filepath.Join(t.TempDir(), ownership.ConfigName)
	if err := os.WriteFile(file, []byte(config), 0o600); err != nil {
		t.Fatal(err)
	}
	libs, err := ownership.LoadConfig(file)
	if err != nil {
		t.Fatal(err)
	}
	return libs
}

// check type-checks src after the prelude.
func check(t *testing.T, libs *ownership.Libraries, src string) (paths.Env, *types.Package, *ast.File) {
	t.Helper()
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, "p.go", prelude+src, parser.ParseComments)
	if err != nil {
		t.Fatal(err)
	}
	info := &types.Info{
		Types:      make(map[ast.Expr]types.TypeAndValue),
		Defs:       make(map[*ast.Ident]types.Object),
		Uses:       make(map[*ast.Ident]types.Object),
		Implicits:  make(map[ast.Node]types.Object),
		Selections: make(map[*ast.SelectorExpr]*types.Selection),
	}
	pkg, err := new(types.Config).Check("p", fset, []*ast.File{file}, info)
	if err != nil {
		t.Fatalf("%v\n%s", err, src)
	}
	return paths.Env{Libraries: libs, Info: info}, pkg, file
}

// summarizeLast summarizes the last declaration of src on its own.
func summarizeLast(t *testing.T, libs *ownership.Libraries, src string, callee func(*types.Func) ownership.Summary) (ownership.Summary, *types.Func) {
	env, _, file := check(t, libs, src)
	env.Callee = callee
	decl := file.Decls[len(file.Decls)-1].(*ast.FuncDecl)
	fn := env.Info.Defs[decl.Name].(*types.Func)
	return paths.Summarize(env, fn, decl), fn
}

func describe(s ownership.Summary) string {
	words := []string{[]string{"nothing", "directive", "table", "body", "family", "rule"}[s.Source]}
	for _, u := range s.Uses {
		words = append(words, []string{"borrows", "retains", "consumes", "consumes-on-success", "acquires", "keeps"}[u])
	}
	for _, o := range s.Outcomes {
		word := "->unknown"
		if o.Known {
			word = "->" + []string{"owned", "borrowed", "alias", "view", "pooled"}[o.Mode]
		}
		if o.Known && o.From != ownership.NoOperand {
			word += fmt.Sprint(o.From)
		}
		for flag, set := range map[string]bool{"?": o.Presumed, "/step": o.UntilStep, "/error": o.EvenOnError} {
			if set {
				word += flag
			}
		}
		words = append(words, word)
	}
	return strings.Join(words, " ")
}

func TestSummarize(t *testing.T) {
	libs := libraries(t)
	for _, test := range []struct{ src, want string }{
		{`func f() T { return NewT() }`, "body ->owned"},
		{`func f(t T) T { t.Retain(); return t }`, "body retains ->owned"},
		{`func f(t T) T { return t }`, "body borrows ->alias0"},
		{`func f(n int, s *S) T { return s.t }`, "body borrows borrows ->borrowed1"},
		{`func f() T { return global }`, "body ->borrowed"},
		{`func f(t T) string { return t.Name()[1:] }`, "body borrows ->view0"},
		{`func f(t, u T) T { return t.Current(u) }`, "body borrows borrows ->borrowed1/step"},
		{`func f(t T) { if t != nil { t.Release() } }`, "body consumes"},
		{`func f(ts []T) { for _, t := range ts { t.Release() } }`, "body consumes"},
		{`func f(t T) { if coin() { t.Release() } }`, "body keeps"},
		{`func f(t T) { global = t }`, "body keeps"},
		{`func f(t T) { t.Retain(); global = t }`, "body retains"},
		{`func f(t T, c chan T) error { if coin() { return fail }; c <- t; return nil }`, "body consumes-on-success borrows ->unknown"},
		{`func f() (T, error) { if coin() { return NewT(), fail }; return NewT(), nil }`, "body ->owned/error ->unknown"},
		{`func retainIt(t T) { t.Retain() }`, "body acquires"},
		{`func f() T { return mystery() }`, "body ->unknown"},
		{`func f() T { if coin() { return mystery() }; return NewT() }`, "body ->owned?"},
		{`func f(s *S) T { if coin() { return s.t }; return NewT() }`, "body borrows ->unknown"},
		{`func f(t, u T) T { if coin() { return t }; return u }`, "body keeps keeps ->unknown"},
		{`func f() T { if coin() { return f() }; return NewT() }`, "body ->owned"},

		// Each source of a summary, where a later one would say otherwise.
		{"//arc:consumes t\nfunc listed(t T) T { return t }", "directive consumes ->owned"},
		{`func listed(t T) T { return NewT() }`, "table borrows ->borrowed0/step"},
		{`func newView(s *S) T { return s.t }`, "body borrows ->borrowed0"},
		{`func CloneT() T`, "family ->owned"},
		{`func Newton() T`, "nothing"},
	} {
		if sum, _ := summarizeLast(t, libs, test.src, nil); describe(sum) != test.want {
			t.Errorf("%s\n got %s\nwant %s", test.src, describe(sum), test.want)
		}
	}
}

func TestSummarizeAsksForCallees(t *testing.T) {
	sum, _ := summarizeLast(t, libraries(t), `func f() T { return mystery() }`, func(fn *types.Func) ownership.Summary {
		if ownership.QualifiedName(fn) != "p.mystery" {
			t.Errorf("asked about %v", fn)
		}
		return ownership.Contract{}.Summary(fn.Signature(), ownership.FromRule)
	})
	if got, want := describe(sum), "body ->owned"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestContract(t *testing.T) {
	libs := libraries(t)
	counted := func(t types.Type) bool { return libs.Counting(t) != nil }
	sum, fn := summarizeLast(t, libs, `func f(t T, s *S) (T, int) { t.Release(); return s.t, 0 }`, nil)
	want := ownership.Contract{Consumes: []int{0}, Results: []ownership.Result{{Mode: ownership.Borrowed, From: 1}, {From: ownership.NoOperand}}}
	if got, exact := sum.Contract(fn.Signature(), counted); !exact || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %t; want %+v, true", got, exact, want)
	}
	for _, src := range []string{
		`func f(t T) { global = t }`,
		`func f() T { return mystery() }`,
		`func f() T { if coin() { return mystery() }; return NewT() }`,
	} {
		sum, fn := summarizeLast(t, libs, src, nil)
		if _, exact := sum.Contract(fn.Signature(), counted); exact {
			t.Errorf("%s: the contract is said to be exact", src)
		}
	}
}

func TestInterfaceFromImplementations(t *testing.T) {
	env, pkg, file := check(t, libraries(t), `
type I interface{ Agreed() T; Disputed() T }
type A struct{ t T }
type B struct{}
func (a A) Agreed() T   { return NewT() }
func (b B) Agreed() T   { return NewT() }
func (a A) Disputed() T { return a.t }
func (b B) Disputed() T { return NewT() }
`)
	found := paths.Analyze(env, pkg, []*ast.File{file})
	want := map[string]string{"Agreed": "body borrows ->owned", "Disputed": "body borrows ->unknown"}
	for m := range pkg.Scope().Lookup("I").Type().Underlying().(*types.Interface).Methods() {
		if got := describe(found.Summaries[m]); got != want[m.Name()] {
			t.Errorf("%s: got %s, want %s", m.Name(), got, want[m.Name()])
		}
	}
}

// The compiler reads the same contracts as the checker, if it asks for them.
func TestValues(t *testing.T) {
	libs := libraries(t)
	const taker = "var _ = func(t T) { t.Release() }\n"
	for _, test := range []struct {
		src  string
		slot int
		want string
	}{
		{`func f(g func(T)) { t := NewT(); g(t); t.Release() }`, 0, "body borrows"},
		{`func f(s *S, g func(T)) { g(s.t) }`, 1, "body retains"},
		{`func f(g func(T)) T { t := NewT(); g(t); return t }`, 0, "body retains"},
		{taker + `func f(g func(T)) { g(NewT()) }`, 0, "body consumes"},
		{taker + `func f(t T, g func(T)) { t.Retain(); g(t) }`, 1, "body consumes"},
		{`func f(g func(T)) { g(NewT()) }`, 0, "body keeps"}, // more likely a leak
		{taker + `func f(s *S, g func(T)) { g(NewT()); g(s.t) }`, 1, "body keeps"},
		{`var h func(T); func f(s *S, g func(T)) { g(s.t); h = g }`, 1, "nothing"},
		{`func f(g func() T) { g().Release() }`, 0, "body ->owned"},
		{`func f(g func() T) T { t := g(); t.Retain(); return t }`, 0, "body ->borrowed"},
		{`func f(all func(func(T) bool)) { for t := range all { t.Release() } }`, 0, "body consumes ->unknown"},
		{`func f() func(func(T) bool) { return func(yield func(T) bool) { yield(NewT()) } }`, 0, "body consumes ->unknown"},
		{`func f() func(T) T { return func(t T) T { t.Release(); return NewT() } }`, 0, "body consumes ->owned"},
		{"//arc:consumes g.1\nfunc f(g func(T) T)", 0, "directive consumes ->owned"},
		{"//arc:borrowed result\nfunc f(n int) func() T", 1, "directive ->borrowed"},
	} {
		for _, contracts := range []bool{true, false} {
			env, pkg, file := check(t, libs, test.src)
			want := "nothing"
			if env.Contracts = contracts; contracts {
				want = test.want
			}
			sum := paths.Analyze(env, pkg, []*ast.File{file}).Summaries[pkg.Scope().Lookup("f").(*types.Func)]
			if got := describe(sum.Value(test.slot)); got != want {
				t.Errorf("%s\n got %s\nwant %s", test.src, got, want)
			}
		}
	}
}

func TestHeld(t *testing.T) {
	env, pkg, file := check(t, libraries(t), `
//arc:consumes 1
type Stated func(T)
type Inferred func(T) T
type Disputed func(T)
var _ Inferred = func(t T) T { t.Release(); return NewT() }
var _ = []Disputed{func(t T) { t.Release() }, func(t T) { t.Name() }}
`)
	env.Contracts = true
	held := paths.Analyze(env, pkg, []*ast.File{file}).Held
	for name, want := range map[string]string{"Stated": "directive consumes", "Inferred": "body consumes ->owned?", "Disputed": "body keeps"} {
		if got := describe(held[pkg.Scope().Lookup(name)]); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}

// optional returns a function that holds any subset of n references, and leaks
// one more. If early is set, it releases each before it acquires the next.
func optional(n int, early bool) string {
	var first, second strings.Builder
	for i := range n {
		fmt.Fprintf(&first, "var t%[1]d T\nif coin() { t%[1]d = NewT() }\n", i)
		release := &second
		if early {
			release = &first
		}
		fmt.Fprintf(release, "if t%[1]d != nil { t%[1]d.Release() }\n", i)
	}
	return "func f() {\n" + first.String() + second.String() + "NewT()\n}"
}

func TestSize(t *testing.T) {
	libs := libraries(t)
	for _, test := range []struct {
		name, src string
		want      paths.FaultKind
	}{
		{"2^500 paths in few states", optional(500, true), paths.Leak},
		{"2^6 states", optional(6, false), paths.Leak},
		{"2^60 states", optional(60, false), paths.TooLarge},
		{"2^60 ways through a statement", "func f() { NewT(); _ = []bool{" + strings.Repeat("mystery() == mystery() && coin(),", 60) + "} }", paths.TooLarge},
	} {
		env, pkg, file := check(t, libs, test.src)
		faults := paths.Analyze(env, pkg, []*ast.File{file}).Faults
		if len(faults) == 0 || slices.ContainsFunc(faults, func(f paths.Fault) bool { return f.Kind != test.want }) {
			t.Errorf("%s: got %+v, want faults of kind %d", test.name, faults, test.want)
		}
	}
}

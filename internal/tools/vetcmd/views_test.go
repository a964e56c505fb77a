package vetcmd

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/tools/generate"
)

const arcSource = `//go:build arc

package app

import (
	"iter"

	"github.com/arc-for-go/arc"
)

type Doc struct {
	size int
	text arc.Bytes
}

var kept []byte

func keep(b arc.Bytes) { kept = b.Data() }

func Text(d arc.Ref[Doc]) []byte { return d.Get().text.Data() }

func Size(d arc.Ref[Doc]) *int { return &d.Get().size }

func Copy(d arc.Ref[Doc]) string { return string(d.Get().text.Data()) }

func Each(visit func(arc.Bytes)) { visit(arc.NewBytes(1)) }

func All() iter.Seq[arc.Bytes] {
	return func(yield func(arc.Bytes) bool) { yield(arc.NewBytes(1)) }
}
`

const viewWarning = `app.go:18:\d+: .* \(warning\)\n`

// arcModule makes the current directory a module with arcSource and its twin.
func arcModule(t *testing.T) {
	root, err := filepath.Abs("../../..")
	if err != nil {
		t.Fatal(err)
	}
	sums, err := os.ReadFile(filepath.Join(root, "go.sum"))
	if err != nil {
		t.Fatal(err)
	}
	module(t, arcSource)
	t.Setenv("GOFLAGS", "-mod=mod")
	write(t, "go.mod", "module app\ngo 1.26.0\nrequire github.com/arc-for-go/arc v0.0.0\nreplace github.com/arc-for-go/arc => "+root+"\n")
	write(t, "go.sum", string(sums))
	if _, err := generate.Run(generate.Config{Patterns: []string{"."}}); err != nil {
		t.Fatal(err)
	}
}

func TestCompilerWarnings(t *testing.T) {
	arcModule(t)
	expect(t, "", statusFindings, viewWarning)
	expect(t, "", statusFindings, viewWarning) // from the cache
	expect(t, "-tags arc", statusFindings, viewWarning)
	expect(t, "-baseline known -accept", statusClean, "")
	expectFile(t, "known", baselineHeader+"warning\tapp.go\tkeep\tfunc keep(b arc.Bytes) { kept = b.Data() }\n")

	const stale = `app.arc.go:1:1: stale twin: .*\n`
	write(t, "app.go", strings.Replace(arcSource, "b.Data() }", "b.Data() } //arc:ignore its callers keep b", 1))
	expect(t, "", statusFindings, stale)
	write(t, "app.go", strings.Replace(arcSource, "kept = b.Data()", "b.Release()", 1))
	expect(t, "", statusFindings, stale+`app.go:18:\d+: this ARC source does not compile: Release called by hand.* \(twin\)\n`)
}

// The analyzer itself reports them, so every driver does. The module imports nothing
// standard, since go vet would analyse all that again after each edit.
func TestCompilerReportsThroughGoVet(t *testing.T) {
	const start = "//go:build arc\n\npackage app\n\n"
	module(t, start+"//go:generate arcgo generate\n")
	if _, err := generate.Run(generate.Config{Patterns: []string{"."}}); err != nil {
		t.Fatal(err)
	}
	const warning = `app.go:5:1: go generate does not read ARC source`
	goVet(t, warning)
	goVet(t, warning, "-tags=arc")

	// This has no twin, and go vet does not watch it.
	const refused = start + "import \"example.com/lib\"\n\nfunc f(t *lib.T) { t.Release() }\n"
	const refusal = `: this ARC source does not compile: Release called by hand`
	write(t, "new.go", refused)
	goVet(t, `new.go:7:22`+refusal)
	expect(t, "-category twin", statusFindings, `new.go:1:1: .* has no twin .*\nnew.go:7:22`+refusal+`.*\n`)
	write(t, "new.go", strings.Replace(refused, "func", "\nfunc", 1))
	goVet(t, `new.go:8:22`+refusal)

	// A pass is not told its tags, and the source does not type-check without this one.
	write(t, "new.go", refused+"\nvar _ = special\n")
	write(t, "special.go", "//go:build special\n\npackage app\n\nconst special = 1\n")
	goVet(t, `new.go:7:22`+refusal, "-tags=special")
}

func TestCausesOfTheGoCommandsErrors(t *testing.T) {
	module(t, "//go:build arc\n\npackage app\n")
	expect(t, ".", statusTrouble, `.*\napp.go: this ARC source has no twin .*\n`)
	expect(t, "./...", statusTrouble, `.* needs arcgo generate first\n`)
	write(t, "app.go", "//go:build arc\r\rpackage app\r")
	expect(t, ".", statusTrouble, `.*\napp.go:1:15: a carriage return alone .*\n`)

	// This is called, but is not yet in any twin.
	write(t, "app.go", "//go:build arc\n\npackage app\n\nfunc f() {}\n")
	write(t, "user.go", "package app\n\nvar _ = f\n")
	expect(t, ".", statusTrouble, `user.go:3:9: undefined: f\napp.go: this ARC source has no twin .*\n`)
}

func TestAnErrorHidesNoWarningOfAnotherPackage(t *testing.T) {
	module(t, "package app\n")
	write(t, "bad.go", "//go:build arc\n\npackage app\n\nvar _ = missing\n")
	write(t, "other/doc.go", "package other\n")
	write(t, "other/y.go", "//go:build arc\n\npackage other\n\nfunc f() {} //arc:ignore\n")
	expect(t, "-category warning ./...", statusFindings, `other/y.go:5:13: //arc:ignore needs a reason.*\n`)
}

func TestCallersOfARCSource(t *testing.T) {
	arcModule(t)
	write(t, "user/user.go", `package user

import (
	"app"

	"github.com/arc-for-go/arc"
)

func text() []byte {
	d := arc.New(app.Doc{})
	defer d.Release()
	return app.Text(d)
}

func size() int {
	d := arc.New(app.Doc{})
	p := app.Size(d)
	d.Release()
	return *p
}

func copied() string {
	d := arc.New(app.Doc{})
	defer d.Release()
	return app.Copy(d)
}

func lent() {
	app.Each(func(b arc.Bytes) { b.Release() })
	for b := range app.All() {
		b.Release()
	}
}
`)
	expect(t, "./user", statusFindings, `user/user.go:12:2: the view from app.Text is returned, .*\n`+
		`user/user.go:19:\d+: the view from app.Size .* is used after .*\n`+
		`user/user.go:29:\d+: b is only borrowed, .*\n`+
		`user/user.go:31:\d+: .* is only borrowed, .*\n`)
}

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

const viewWarning = `app.go:18:\d+: .* \(view\)\n`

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
	expectFile(t, "known", baselineHeader+"view\tapp.go\tkeep\tfunc keep(b arc.Bytes) { kept = b.Data() }\n")

	const stale = `app.arc.go:1:1: stale twin: .*\n`
	write(t, "app.go", strings.Replace(arcSource, "b.Data() }", "b.Data() } //arc:ignore its callers keep b", 1))
	expect(t, "", statusFindings, stale)
	write(t, "app.go", strings.Replace(arcSource, "kept = b.Data()", "b.Release()", 1))
	expect(t, "", statusFindings, stale+`app.go:18:\d+: this ARC source does not compile, .* \(twin\)\n`)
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

//go:build arc

package p

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/url"
	"os"
	"reflect"
	"regexp"
	"sync"
	"text/template"
	"unique"

	"github.com/arc-for-go/arc"
)

// Views that go into trusted code, and come out again.

var seenText string

func throughAs(s string) string {
	_, err := url.Parse(arc.NewString(s).View())
	if target := new(url.Error); errors.As(err, &target) {
		return target.URL // WARNING `is returned`
	}
	return ""
}

type textError struct{ text string }

func (e textError) Error() string { return "bad text" }

func throughUnwrap(s string) error {
	return errors.Unwrap(fmt.Errorf("parse: %w", textError{arc.NewString(s).View()})) // WARNING `is returned`
}

func inErrors(s string, n int) (err error) {
	if n == 0 {
		_, err = regexp.MatchString(arc.NewString(s).View(), "")
	}
	return err // WARNING `is returned`
}

func asFileName(s arc.String) int {
	data, _ := os.ReadFile(s.View())
	return len(data)
}

func interned(s arc.String) {
	_ = unique.Make(s.View())
	_ = unique.Make[any](s.View()) // WARNING `is given to unique.Make`
}

type series struct {
	name  string
	first [1]*byte
}

func internedPointer(s arc.String, b arc.Bytes) {
	_ = unique.Make(series{name: s.View()})
	_ = unique.Make(&b.Data()[0])                          // WARNING `is given to unique.Make`
	_ = unique.Make(series{first: [1]*byte{&b.Data()[0]}}) // WARNING `is given to unique.Make`
}

func throughPipe(s string) error {
	r, w := io.Pipe()
	w.CloseWithError(errors.New(arc.NewString(s).View()))
	_, err := io.ReadAll(r)
	return err // WARNING `is returned`
}

func modelledThroughPipe(s string) error {
	r, w := io.Pipe()
	_, err := os.Open(arc.NewString(s).View())
	r.CloseWithError(err)
	_, err = fmt.Fprintln(w, "text")
	return err // WARNING `is returned`
}

func wrapsModelled(s string) error {
	_, err := os.Open(arc.NewString(s).View())
	return fmt.Errorf("load: %w", err) // WARNING `is returned`
}

func printsError(w io.Writer, s string) error {
	_, err := fmt.Fprintln(w, errors.New(arc.NewString(s).View()))
	return err
}

type label struct{ text string }

func (l label) String() string { seenText = l.text; return "" }

func nestedStringer(s arc.String) {
	fmt.Println([]label{{s.View()}}) // WARNING `is kept by label.String`
}

// Functions that trusted code lends views to.

type writerFunc func([]byte)

func (f writerFunc) Write(p []byte) (int, error) {
	f(p) // WARNING `p is given to f, which may keep it`
	return len(p), nil
}

type picky struct{}

func (picky) WriteString(s string) (int, error) {
	return 0, textError{s} // WARNING `s is returned, but it may be a view`
}

type tombstone struct{ id [8]byte }

var buried []byte

func (t *tombstone) Dealloc() {
	buried = t.id[:] // WARNING `t is stored in the package variable buried`
}

var options = slog.HandlerOptions{ReplaceAttr: func(_ []string, a slog.Attr) slog.Attr {
	seenText = a.Value.String() // WARNING `a is stored in the package variable seenText`
	return a
}}

var functions = template.FuncMap{
	"same": func(s string) string { return s },
	"keep": func(s string) bool { seenText = s; return true }, // WARNING `strings.Clone\(s\)`
	"note": noteText,
}

func noteText(s string) bool {
	seenText = s // WARNING `s is stored in the package variable seenText`
	return true
}

type heading struct{ Text string }

func (h heading) Inner() section { return section{h.Text} }

type section struct{ text string }

func (s section) Keep() bool { seenText = s.text; return true }

func renderHeading(t *template.Template, w io.Writer, s arc.String) {
	_ = t.Execute(w, heading{s.View()}) // WARNING `seenText`
}

func formatWithNoVerbs() error {
	s := arc.NewString("a message")
	return fmt.Errorf(s.View()) // WARNING `s.View\(\)`
}

func openElement(e *xml.Encoder, s arc.String) {
	encoder = e
	_ = encoder.EncodeToken(xml.StartElement{Name: xml.Name{Local: s.View()}}) // WARNING `s.View\(\)`
}

var encoder *xml.Encoder

func callByReflection(f reflect.Value, s arc.String) {
	f.Call([]reflect.Value{reflect.ValueOf(s.View())}) // WARNING `s.View\(\)`
}

type enabler struct{ slog.Handler }

var lastContext context.Context

func (enabler) Enabled(ctx context.Context, _ slog.Level) bool {
	lastContext = ctx // WARNING `ctx is stored in the package variable lastContext`
	return false
}

// A wrapper passes on what it is lent, to code that is under the same contract.
type wrapper struct{ slog.Handler }

func (w wrapper) Enabled(ctx context.Context, l slog.Level) bool { return w.Handler.Enabled(ctx, l) }

func (w wrapper) Handle(ctx context.Context, r slog.Record) error {
	if id, ok := ctx.Value(w).(string); ok {
		r.AddAttrs(slog.String("id", id))
	}
	return w.Handler.Handle(ctx, r)
}

type article struct{ title arc.String }

func (a *article) Title() arc.String { return a.title }

func render(t *template.Template, w io.Writer, a *article) error {
	return t.Execute(w, a) // WARNING `if the template calls article.Title, nothing will release its result`
}

func (a *article) LogValue() slog.Value { return slog.StringValue(a.title.View()) }

type chain struct {
	next arc.Ref[chain]
	text arc.Bytes
}

func lastText(r arc.Ref[chain]) []byte {
	for !r.Get().next.IsNil() {
		r = r.Get().next
	}
	return r.Get().text.Data()
}

type pathError struct{ path string }

func (e *pathError) Error() string { return e.path }

// Annotate stores through what errors.As finds, which is its caller's.
func Annotate(err error) {
	name := arc.NewString("a name")
	if pe := new(pathError); errors.As(err, &pe) {
		pe.path = name.View() // WARNING `name.View\(\)`
	}
}

type titled struct{}

func (titled) SetTitle(s string) bool { seenText = s; return true }

func renderWithArgument(t *template.Template, w io.Writer, s arc.String) {
	_ = t.Execute(w, map[string]any{"Page": titled{}, "Name": s.View()}) // WARNING `seenText`
}

func renderWithFunction(t *template.Template, w io.Writer, s arc.String) {
	_ = t.Execute(w, map[string]any{"F": func(s string) bool { seenText = s; return true }, "N": s.View()}) // WARNING `seenText`
}

type absent struct{ name arc.String }

func (*absent) Error() string { return "absent" }

func (a *absent) Unwrap() error { return &pathError{a.name.View()} }

func viewFromUnwrap() string {
	a := &absent{arc.NewString("a name")}
	var found *pathError
	errors.As(a, &found)
	a.name = arc.String{}
	return fmt.Sprint(found.path) // WARNING `errors.As`
}

// Code that does not expect views is given something that makes them, for later.

var slab arc.Bytes

var once = sync.OnceValue(func() []byte { return slab.Data() }) // WARNING `package sync may call it`

var slabs = sync.Pool{New: func() any { return slab.Data() }} // WARNING `package sync may call it`

type lazy[T any] struct{ make func() T }

func (l *lazy[T]) get() T { return l.make() }

var lazySlab = &lazy[[]byte]{func() []byte { return slab.Data() }} // WARNING `generic code may call it`

// This package's own code does expect them.
var slabSource = struct {
	pool sync.Pool
	make func() []byte
}{make: func() []byte { return slab.Data() }}

func resultOf[T any](f func() T) T { return f() }

var slabBytes = func() []byte { return slab.Data() }

var lastBytes []byte

func throughGenericCall() {
	lastBytes = resultOf(slabBytes) // WARNING `lastBytes`
}

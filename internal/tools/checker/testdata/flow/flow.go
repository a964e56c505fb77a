// Package flow is all correct, in ways that take some following.
package flow

import (
	"context"
	"errors"
	"io"
	"log"
	"sync"
	"testing"

	"github.com/arc-for-go/arc/internal/tools/checker/testdata/col"
)

func nilCheck(need bool) {
	var a col.Array
	if need {
		a = col.NewArray()
	}
	if a != nil {
		a.Release()
	}
}

func sameCondition(n int, b col.Array) {
	if n > 3 {
		b = col.NewArray()
	}
	log.Print(b.Len())
	if n > 3 {
		b.Release()
	}
}

func conditionalDefer(a col.Array, convert bool) int {
	if convert {
		a = col.NewArray()
		defer a.Release()
	}
	return a.Len()
}

func onErrorOnly(check func(col.Array) error) (a col.Array, err error) {
	a = col.NewArray()
	defer func() {
		if err != nil {
			a.Release()
			a = nil
		}
	}()
	if err := check(a); err != nil {
		return a, err
	}
	return a, nil
}

func flag(check func(col.Array) bool) col.Array {
	a, done := col.NewArray(), false
	defer func() {
		if !done {
			a.Release()
		}
	}()
	if !check(a) {
		return nil
	}
	done = true
	return a
}

func sentinel(s string) error {
	switch a, err := col.Parse(s); {
	case errors.Is(err, io.EOF), err == io.ErrClosedPipe:
		return nil
	case err != nil:
		return err
	default:
		a.Release()
	}
	return nil
}

func cleanup(s string) error {
	a := col.NewArray()
	fail := func(err error) error {
		a.Release()
		return err
	}
	b, err := col.Parse(s)
	if err != nil {
		return fail(err)
	}
	col.Drain(a)
	col.Drain(b)
	return nil
}

func assertion() {
	var v any = col.NewArray()
	if r, ok := v.(interface{ Release() }); ok {
		r.Release()
	}
}

func typeSwitch() {
	switch a := col.NewArray().(type) {
	case io.Reader:
		a.(col.Array).Release()
	default:
		a.Release()
	}
}

func handedToGoroutine(a col.Array) {
	a.Retain()
	go func() {
		defer a.Release()
		log.Print(a.Len())
	}()
	go col.Drain(col.NewArray())
}

func selected(ctx context.Context, in <-chan col.Array, out chan<- col.Array) {
	for {
		a, ok := <-in
		if !ok {
			return
		}
		select {
		case out <- a:
		case <-ctx.Done():
			a.Release()
			return
		}
	}
}

func jumps(n int) {
again:
	a := col.NewArray()
	if n--; n > 0 {
		a.Release()
		goto again
	}
outer:
	for {
		switch n {
		case 0:
			fallthrough
		case 1:
			a.Release()
			break outer
		}
		n--
	}
}

func fatal() {
	a := col.NewArray()
	if a.Len() == 0 {
		log.Fatal("empty")
	} else if a.Len() == 1 {
		panic("one")
	} else {
		a.Release()
	}
}

func replaced(n int) col.Array {
	a := col.NewArray()
	for range n {
		next := col.NewArray()
		a.Release()
		a = next
	}
	return a
}

func recursive(n int) col.Array {
	if n == 0 {
		return col.NewArray()
	}
	inner := recursive(n - 1)
	defer inner.Release()
	return recursive(n / 2)
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func generic() { must(col.Parse("x")).Release() }

var (
	cache  = map[string]col.Array{}
	pool   sync.Pool
	global col.Array
)

func escapes(later func(func())) func() {
	cache["a"], global = col.NewArray(), col.NewArray()
	pool.Put(col.NewArray())
	a, b := col.NewArray(), col.NewArray()
	later(func() { a.Release() })
	return b.Release
}

func throughPointer(take func(*col.Array)) {
	a := col.NewArray()
	take(&a)
}

func iterator(yield func(col.Array) bool) { yield(col.NewArray()) }

func manyOptional(a, b, c, d, e, g, h, i, j, k, l, m col.Array) bool {
	if a == nil {
		a = col.NewArray()
		defer a.Release()
	}
	if b == nil {
		b = col.NewArray()
		defer b.Release()
	}
	if c == nil {
		c = col.NewArray()
		defer c.Release()
	}
	if d == nil {
		d = col.NewArray()
		defer d.Release()
	}
	if e == nil {
		e = col.NewArray()
		defer e.Release()
	}
	if g == nil {
		g = col.NewArray()
		defer g.Release()
	}
	if h == nil {
		h = col.NewArray()
		defer h.Release()
	}
	if i == nil {
		i = col.NewArray()
		defer i.Release()
	}
	if j == nil {
		j = col.NewArray()
		defer j.Release()
	}
	if k == nil {
		k = col.NewArray()
		defer k.Release()
	}
	if l == nil {
		l = col.NewArray()
		defer l.Release()
	}
	if m == nil {
		m = col.NewArray()
		defer m.Release()
	}
	return col.Equal(a, b) && col.Equal(c, d) && col.Equal(e, g) && col.Equal(h, i) && col.Equal(j, k) && col.Equal(l, m)
}

func fanOut(n int, out chan<- col.Array) {
	a := col.NewArray()
	defer a.Release()
	for range n {
		a.Retain()
	}
	for range n {
		out <- a
	}
}

func certainTurn(run func(func())) {
	a := col.NewArray()
	for range 1 {
		run(a.Release)
	}
}

func expectsFailure(t *testing.T) {
	if _, err := col.Parse(""); err == nil {
		t.Error("no error")
	}
}

func orDefault(a col.Array) col.Array {
	if a == nil {
		a = col.NewArray()
	}
	return a
}

func reusedSlice(n int) {
	held := make([]col.Array, n)
	for range n {
		for i := range held {
			held[i] = col.NewArray()
		}
		for _, a := range held {
			a.Release()
		}
	}
}

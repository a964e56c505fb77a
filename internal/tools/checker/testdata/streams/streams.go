package streams

import (
	"iter"

	"github.com/arc-for-go/arc/internal/tools/checker/testdata/col"
)

func deferInSelect(in <-chan col.Array, stop <-chan bool) (n int) {
	for {
		select {
		case <-stop:
			return n
		case a := <-in:
			defer a.Release() // want `so the loop at line \d+ holds one for every turn`
			n += a.Len()
		}
	}
}

func deferOnLastTurn(in <-chan col.Array, tick <-chan bool) (n int) {
	for {
		select {
		case <-tick:
			continue
		case a := <-in:
			defer a.Release()
			n = a.Len()
		}
		return n
	}
}

type merger struct {
	inputs []chan col.Array
	now    col.Array
}

func (m *merger) Next() bool {
	if m.now != nil {
		m.now.Release()
		m.now = nil
	}
	for ok := false; len(m.inputs) > 0; m.inputs = m.inputs[1:] {
		if m.now, ok = <-m.inputs[0]; ok {
			break
		}
	}
	return m.now != nil
}

type result struct {
	value col.Array
	err   error
}

func total(in <-chan result) (n int, _ error) {
	for r := range in {
		if r.err != nil {
			return 0, r.err
		}
		n += r.value.Len()
		r.value.Release()
	}
	return n, nil
}

func skipsEmpty(in <-chan result) {
	for r := range in { // want `the col.Array received from in is not released before the continue`
		if r.err != nil || r.value.Len() == 0 {
			continue
		}
		r.value.Release()
	}
}

func forward(in <-chan result, out chan<- result) {
	for r := range in {
		out <- r
	}
}

func forwardUntil(in <-chan result, out chan<- result, stop <-chan bool) {
	for r := range in { // want `is not released before the return`
		select {
		case out <- r:
		case <-stop:
			return
		}
	}
}

func giving(n int) iter.Seq2[col.Array, error] {
	return func(yield func(col.Array, error) bool) {
		for range n {
			if !yield(col.Parse("")) {
				return
			}
		}
	}
}

func lending(n int) iter.Seq[col.Array] {
	return func(yield func(col.Array) bool) {
		for range n {
			a := col.NewArray() // want `is not released before the return`
			if !yield(a) {
				return
			}
			a.Release()
		}
	}
}

func lengths() (n int) {
	for a := range lending(1) {
		n += a.Len()
	}
	for a, err := range giving(1) {
		if err != nil {
			return 0
		}
		a.Release()
	}
	for a, err := range giving(1) { // want `the col.Array from giving is not released`
		if err == nil {
			n += a.Len()
		}
	}
	return n
}

func retried(try func(col.Builder) error) {
	for {
		b := col.NewBuilder()
		defer b.Release()
		if try(b) == nil {
			return
		}
	}
}

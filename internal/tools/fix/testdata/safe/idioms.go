package main

import (
	"errors"
	"fmt"
	"iter"

	"example.com/m/lib"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func try(name string) (lib.Array, error) {
	if name == "" {
		return nil, errors.New("no name")
	}
	return lib.NewArray(name), nil
}

func dropAll(list []lib.Array) {
	for _, a := range list {
		a.Release()
	}
}

func all(names ...string) ([]lib.Array, error) {
	var out []lib.Array
	for _, name := range names {
		a, err := try(name)
		if err != nil {
			dropAll(out)
			return nil, err
		}
		out = append(out, a)
	}
	return out, nil
}

func slices() {
	if _, err := all("dropped", ""); err == nil {
		panic("no error")
	}
	list, err := all("m")
	if err != nil {
		return
	}
	defer dropAll(list)
	fmt.Println(len(list))
}

func pages() iter.Seq[lib.Array] {
	return func(yield func(lib.Array) bool) {
		a := must(try("page"))
		defer a.Release()
		a.Retain()
		yield(a)
	}
}

func countPages() (n int) {
	for page := range pages() {
		n++
		page.Release()
	}
	return n
}

type step func(lib.Array) lib.Array

func rename(name string) step {
	return func(in lib.Array) lib.Array {
		defer in.Release()
		return lib.NewArray(in.Name() + name)
	}
}

func pipeline() {
	a := lib.NewArray("p")
	for _, s := range []step{rename("1"), rename("2")} {
		a = s(a)
	}
	a.Release()
}

func optional(a lib.Array, replace bool) {
	owned := false
	if replace {
		a = lib.NewArray("replacement")
		owned = true
	}
	fmt.Println(a.Name())
	if owned {
		a.Release()
	}
}

func untilTheEnd() {
	for _, name := range []string{"kept"} {
		a := lib.NewArray(name)
		defer a.Release()
	}
	unused := lib.NewArray("unused")
	defer unused.Release()
	fmt.Println("both are alive")
}

func report() { fmt.Println("alive at the end:", lib.Live) }

func checked() string {
	defer report()
	a := lib.NewArray("checked")
	defer a.Release()
	optional(a, true)
	return "done"
}

func (t *tally) replace(a lib.Array) {
	a.Retain()
	t.last.Release()
	t.last = a
}

func (t *tally) Close() { t.last.Release() }

func idioms() {
	slices()
	fmt.Println(countPages(), "page")
	pipeline()
	untilTheEnd()
	fmt.Println(checked())
	t, a := newTally(), lib.NewArray("second")
	t.replace(a)
	a.Release()
	t.Close()
}

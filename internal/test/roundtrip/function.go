package roundtrip

import "strings"

// A function has one parameter that is an array, and keeps to one contract.
type function struct {
	name     string
	consumes bool
	result   result
}

type result uint8

const (
	nothing result = iota
	owned
	ownedOrError
	newSlice
	givingIterator
	lendingIterator
	results
)

var resultTypes = [results]string{"", "lib.Array", "(lib.Array, error)", "[]lib.Array", "iter.Seq[lib.Array]", "iter.Seq[lib.Array]"}

func (w *writer) function() {
	f := function{name: w.name("f") + w.suffix, result: result(w.IntN(int(results)))}
	f.consumes = f.result < givingIterator && w.IntN(3) == 0
	w.both("func %s(t *lib.T, p lib.Array) %s {", f.name, resultTypes[f.result])
	w.scopes = []*scope{{}}
	switch {
	case f.result >= givingIterator:
		w.both("p.Use()")
		w.both("return func(yield func(lib.Array) bool) {")
	case f.consumes:
		w.own("p", array)
	default:
		w.declare(&variable{name: "p"})
	}
	w.exit = func() { w.returnFrom(f) }
	w.statements(2 + w.IntN(4))
	if f.result >= givingIterator {
		w.yield(f.result == givingIterator)
		w.endScope()
		w.both("}")
	} else {
		w.exit()
	}
	w.both("}\n")
	w.functions = append(w.functions, f)
}

func (w *writer) returnFrom(f function) {
	switch f.result {
	case owned, ownedOrError:
		end := ""
		if f.result == ownedOrError {
			if end = ", nil"; w.IntN(4) == 0 {
				w.leave(0, nil)
				w.both("return nil, errors.ErrUnsupported")
				return
			}
		}
		v := w.pickKind(array)
		switch {
		case v == nil:
			w.leave(0, nil)
			w.both("return lib.New()%s", end)
			return
		case v.release != "" && w.IntN(3) > 0: // it is moved
			w.leave(0, v)
		default:
			w.byHand("%s.Retain()", v.name)
			w.leave(0, nil)
		}
		w.both("return %s%s", v.name, end)
	case newSlice:
		if v := w.pickKind(slice); v != nil && v.release != "" { // it is moved
			w.leave(0, v)
			w.both("return %s", v.name)
			return
		}
		name := w.fill()
		w.leave(0, nil)
		w.both("return %s", name)
	default:
		w.leave(0, nil)
		w.both("return")
	}
}

func (w *writer) yield(gives bool) {
	w.both("for range lib.Few() {")
	name := w.name("y")
	w.both("%s := lib.New()", name)
	w.both("more := yield(%s)", name)
	if !gives {
		w.byHand("%s.Release()", name)
	}
	w.both("if !more {")
	w.leave(0, nil)
	w.both("return\n}\n}")
}

// call writes a call of f, and deals with its result.
func (w *writer) call(f function) {
	arg := w.pickKind(array)
	if arg == nil {
		arg = w.newArray()
	}
	if f.consumes && arg.release != "" && !arg.lends && w.pick(len(w.scopes)-1, func(v *variable) bool { return v == arg }) != nil {
		w.forget(arg) // it is moved
	} else if f.consumes {
		w.byHand("%s.Retain()", arg.name)
	}
	call, name := f.name+"(t, "+arg.name+")", w.name("r")
	switch f.result {
	case nothing:
		w.both("%s", call)
	case owned:
		w.both("%s := %s", name, call)
		w.own(name, array)
	case ownedOrError:
		w.try(name, call)
	case newSlice:
		w.both("%s := %s", name, call)
		w.own(name, slice)
	default:
		w.both("for %s := range %s {", name, call)
		w.scopes = append(w.scopes, &scope{isLoop: true})
		if f.result == givingIterator {
			w.own(name, array)
		} else {
			w.both("%s.Use()", w.declare(&variable{name: name}).name)
		}
		w.statements(w.IntN(3))
		w.endScope()
		w.both("}")
	}
}

// try writes a call that gives an array or an error.
func (w *writer) try(name, call string) {
	err := w.name("err")
	if w.exit != nil && w.IntN(2) == 0 {
		w.both("%s, %s := %s\nif %[2]s != nil {", name, err, call)
		w.exit()
		w.both("}")
		w.own(name, array)
		return
	}
	w.both("if %s, %s := %s; %[2]s == nil {", name, err, call)
	w.scopes = append(w.scopes, &scope{})
	w.own(name, array)
	w.statements(w.IntN(2))
	w.endScope()
	w.both("}")
}

// The helpers are declared if they are used. A line of theirs that begins with - is only
// in the hand-counted text, and one with + only in the ARC source.
var (
	helperNames = []string{"dropAll", "must", "holder", "step", "finish"}
	helperTexts = map[string]string{
		"dropAll": `
-func dropAll$(list []lib.Array) {
-for _, a := range list {
-a.Release()
-}
-}`,
		"must": `
func must$[T any](v T, err error) T {
if err != nil {
panic(err)
}
return v
}`,
		"holder": `
type holder$ struct{ a lib.Array }
func newholder$() *holder$ { return &holder${a: lib.New()} }
func (h *holder$) set(a lib.Array) {
-a.Retain()
-h.a.Release()
h.a = a
}
func (h *holder$) Close() {
-h.a.Release()
+h.a = nil
}`,
		"step": `
type step$ func(lib.Array) lib.Array
func newstep$() step$ {
return func(in lib.Array) lib.Array {
-defer in.Release()
in.Use()
return lib.New()
}
}`,
		"finish": `
type job$ struct{ inputs []lib.Array }
func finish$(j job$) {
for _, a := range j.inputs {
a.Use()
-a.Release()
}
}`,
	}
)

// use returns the name of a helper.
func (w *writer) use(name string) string {
	w.helpers[name] = true
	return name + w.suffix
}

func (w *writer) helper(name string) {
	for line := range strings.SplitSeq(strings.ReplaceAll(helperTexts[name], "$", w.suffix), "\n") {
		if rest, ok := strings.CutPrefix(line, "-"); ok {
			w.byHand("%s", rest)
		} else if rest, ok := strings.CutPrefix(line, "+"); ok {
			w.inARC("%s", rest)
		} else {
			w.both("%s", line)
		}
	}
}

package roundtrip

import (
	"fmt"
	"slices"
)

const maxDepth = 4

func (w *writer) statements(n int) {
	for range n {
		w.oneOf(
			func() { w.newArray() }, w.tryArray, w.alias, w.newBatch, w.column, w.newSlice,
			w.useOne, w.useOne, w.assign, w.releaseEarly, w.callOne, w.callOne,
			w.branch, w.loop, w.jump, w.rarity,
		)
	}
}

// rarity writes one of the statements that are less common in real code.
func (w *writer) rarity() {
	w.oneOf(w.channel, w.holder, w.pipeline, w.job, w.closure, w.optional, w.gauge, w.gauge, w.generic, w.irregular, w.irregular, w.irregular)
}

// own declares a variable that has just been given its references, and chooses how they are released.
func (w *writer) own(name string, k kind) *variable {
	v := w.declare(&variable{name: name, kind: k})
	release := name + ".Release()"
	if k == slice {
		w.both("for _, e := range %s {\ne.Use()\n}", name)
		w.oneOf(
			func() { release = fmt.Sprintf("for _, e := range %s {\ne.Release()\n}", name) },
			func() { release = fmt.Sprintf("for i := range %s {\n%[1]s[i].Release()\n}", name) },
			func() { release = fmt.Sprintf("for _, e := range %s {\nif e != nil {\ne.Release()\n}\n}", name) },
			func() { release = fmt.Sprintf("%s(%s)", w.use("dropAll"), name) },
		)
	} else {
		w.both("%s.Use()", name)
	}
	inLoop := slices.ContainsFunc(w.scopes, func(s *scope) bool { return s.isLoop })
	switch n := w.IntN(12); {
	case n < 5:
		v.release, v.assignable = release, k == array
	case n < 7 && !inLoop:
		w.byHand("defer func() {\n%s\n}()", release)
		v.assignable = k == array
	case n < 8 && k != slice && name != "p":
		w.oneOf(func() { w.byHand("t.Cleanup(%s.Release)", name) }, func() { w.byHand("t.Cleanup(func() { %s })", release) })
	case k == slice && release[0] == 'f':
		w.byHand("for _, e := range %s {\ndefer e.Release()\n}", name)
	default:
		w.byHand("defer %s", release)
	}
	return v
}

func (w *writer) newArray() *variable {
	name := w.name("a")
	w.both("%s := lib.New()", name)
	return w.own(name, array)
}

func (w *writer) tryArray() { w.try(w.name("a"), "lib.NewOrFail()") }

func (w *writer) generic() {
	name := w.name("a")
	w.both("%s := %s(lib.NewOrNot())", name, w.use("must"))
	w.own(name, array)
}

func (w *writer) alias() {
	if v := w.pickKind(array); v != nil {
		name := w.name("a")
		w.both("%s := %s", name, v.name)
		w.byHand("%s.Retain()", name)
		w.own(name, array)
	}
}

func (w *writer) newBatch() {
	name, columns := w.name("b"), "nil"
	if v := w.pickKind(slice); v != nil {
		columns = v.name
	} else if v := w.pickKind(array); v != nil {
		columns = "[]lib.Array{" + v.name + "}"
	}
	w.both("%s := lib.NewBatch(%s)", name, columns)
	w.own(name, batch)
}

func (w *writer) column() {
	b := w.pickKind(batch)
	if b == nil {
		return
	}
	name := w.name("c")
	if w.both("%s := %s.Last()", name, b.name); w.IntN(2) == 0 {
		w.byHand("%s.Retain()", name)
		w.own(name, array)
	} else {
		b.lends = true
		w.both("%s.Use()", w.declare(&variable{name: name}).name)
	}
}

// fill writes a slice of new arrays, and returns its name.
func (w *writer) fill() string {
	name := w.name("s")
	w.oneOf(
		func() { w.both("%s := []lib.Array{lib.New(), lib.New()}", name) },
		func() { w.both("var %s []lib.Array\nfor range lib.Few() {\n%[1]s = append(%[1]s, lib.New())\n}", name) },
		func() {
			w.both("%s := make([]lib.Array, lib.Few())\nfor i := range %[1]s {\n%[1]s[i] = lib.New()\n}", name)
		},
		func() {
			w.both("%s := []lib.Array{lib.New()}", name)
			if v := w.pickKind(array); v != nil {
				w.byHand("%s.Retain()", v.name)
				w.both("%s = append(%[1]s, %s)", name, v.name)
			}
		},
	)
	return name
}

func (w *writer) newSlice() { w.own(w.fill(), slice) }

func (w *writer) useOne() {
	if v := w.pick(0, func(v *variable) bool { return v.kind != slice }); v != nil {
		w.both("%s.Use()", v.name)
	}
}

func (w *writer) assign() {
	v := w.pick(0, func(v *variable) bool { return v.assignable })
	if v == nil {
		return
	}
	if other := w.pickKind(array); other != v && w.IntN(2) == 0 {
		w.byHand("%s.Retain()\n%s.Release()", other.name, v.name)
		w.both("%s = %s", v.name, other.name)
	} else {
		w.byHand("%s.Release()", v.name)
		w.both("%s = lib.New()", v.name)
	}
}

func (w *writer) releaseEarly() {
	if v := w.pick(len(w.scopes)-1, func(v *variable) bool { return v.release != "" && !v.lends }); v != nil {
		w.byHand("%s", v.release)
		w.forget(v)
	}
}

func (w *writer) callOne() {
	if len(w.functions) > 0 && len(w.scopes) < maxDepth {
		w.call(w.functions[w.IntN(len(w.functions))])
	}
}

func (w *writer) branch() {
	if len(w.scopes) >= maxDepth {
		return
	}
	words := [][3]string{{"if lib.Flip() {", "} else {", "}"}, {"switch lib.Few() {\ncase 0:", "case 1, 2:", "}"}}[w.IntN(2)]
	w.both("%s", words[0])
	if w.block(&scope{}); w.IntN(2) == 0 {
		w.both("%s", words[1])
		w.block(&scope{})
	}
	w.both("%s", words[2])
}

func (w *writer) loop() {
	if len(w.scopes) < maxDepth {
		w.both("for range lib.Few() {")
		w.block(&scope{isLoop: true})
		w.both("}")
	}
}

func (w *writer) jump() {
	loop := len(w.scopes) - 1
	for loop >= 0 && !w.scopes[loop].isLoop {
		loop--
	}
	switch {
	case loop >= 0 && w.IntN(2) == 0:
		word := "continue"
		if loop == len(w.scopes)-1 && w.IntN(2) == 0 { // and so is in no switch
			word = "break"
		}
		w.both("if lib.Rare() {")
		w.leave(loop, nil)
		w.both("%s\n}", word)
	case w.exit != nil:
		w.both("if lib.Rare() {")
		w.exit()
		w.both("}")
	}
}

func (w *writer) channel() {
	name := w.name("ch")
	w.both("%s := make(chan lib.Array, 2)\n%[1]s <- lib.New()", name)
	if v := w.pickKind(array); v != nil {
		w.byHand("%s.Retain()", v.name)
		w.both("%s <- %s", name, v.name)
	}
	w.both("close(%s)\nfor e := range %[1]s {\ne.Use()", name)
	w.byHand("e.Release()")
	w.both("}")
}

func (w *writer) holder() {
	name := w.name("h")
	w.both("%s := new%s()", name, w.use("holder"))
	if v := w.pickKind(array); v != nil {
		w.both("%s.set(%s)", name, v.name)
	}
	w.both("%s.a.Use()\n%[1]s.Close()", name)
}

func (w *writer) pipeline() {
	name, step := w.name("a"), w.use("step")
	w.both("%s := lib.New()\nfor _, s := range []%s{new%[2]s(), new%[2]s()} {\n%[1]s = s(%[1]s)\n}", name, step)
	w.own(name, array)
}

func (w *writer) job() {
	if v := w.pickKind(array); v != nil {
		w.byHand("%s.Retain()", v.name)
		w.both("%s(job%s{[]lib.Array{%s}})", w.use("finish"), w.suffix, v.name)
	}
}

// closure writes a literal that is called at once, and that has nothing of the function's.
func (w *writer) closure() {
	scopes, exit := w.scopes, w.exit
	if len(scopes) >= maxDepth {
		return
	}
	w.both("func() {")
	w.scopes = slices.Repeat([]*scope{{}}, len(scopes))
	w.exit = func() { w.leave(0, nil); w.both("return") }
	w.block(&scope{})
	w.scopes, w.exit = scopes, exit
	w.both("}()")
}

// optional writes a variable that owns its value only if a flag says so.
func (w *writer) optional() {
	if v := w.pickKind(array); v != nil {
		name, flag := w.name("a"), w.name("owns")
		w.both("%s := %s", name, v.name)
		w.byHand("%s := false", flag)
		w.both("if lib.Flip() {\n%s = lib.New()", name)
		w.byHand("%s = true", flag)
		w.both("}\n%s.Use()", name)
		w.byHand("if %s {\n%s.Release()\n}", flag, name)
	}
}

func (w *writer) gauge() {
	if len(w.scopes) == 1 && w.IntN(2) == 0 {
		w.both("defer lib.CurrentAlloc()")
	} else {
		w.both("lib.CurrentAlloc()")
	}
}

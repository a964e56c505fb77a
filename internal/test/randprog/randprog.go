// Package randprog writes random, well-typed ARC source for testing the compiler.
//
// There are two families. All their programs terminate, and are deterministic.
// Those of [Program] count in every way, hold nothing that the compiler should
// refuse, and call the functions of testdata/random.go. Those of [ViewProgram] make
// views, move them about and kill their owners, in the module testdata/views.
package randprog

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// A typ is a type, as it is written.
type typ string

const (
	tInt    typ = "int"
	tBool   typ = "bool"
	tRef    typ = "R"
	tPair   typ = "pair"
	tTwo    typ = "[2]R"
	tEmb    typ = "emb"
	tArray  typ = "arc.Array[R]"
	tAny    typ = "arc.Any"
	tString typ = "arc.String"
	tWeak   typ = "arc.Weak[R]"

	// Values of these must not outlive their block, so they are never assigned
	// to outer variables or returned.
	tSlice   typ = "[]R"
	tMap     typ = "map[int]R"
	tSet     typ = "map[R]int"
	tPointer typ = "*pair"
	tShower  typ = "shower"
	tFunc    typ = "func() R"
)

var (
	valueTypes = []typ{tRef, tRef, tRef, tRef, tRef, tPair, tPair, tTwo, tEmb, tArray, tAny, tString, tInt, tBool, tWeak}
	localTypes = []typ{tSlice, tSlice, tMap, tSet, tPointer, tShower, tFunc}
)

type variable struct {
	name string
	typ  typ
	// fixed variables are not assigned, and results are not captured by closures
	// that escape.
	fixed, result bool
}

type signature struct {
	name            string
	params, results []typ
}

// A context is what the statement being written may refer to.
type context struct {
	vars    []variable
	results []typ
	named   bool
	// loops has the label of each loop around it, and exits the labels that a goto
	// may jump forward to.
	loops, exits []*label
	breakable    bool
	// elsewhere is set in code that may run on another goroutine, or late.
	elsewhere bool
	// calm is set in code that frees nothing, for the optimiser's sake.
	calm  bool
	depth int
}

type label struct {
	name string
	used bool
}

type generator struct {
	*rand.Rand
	context
	hostile bool
	funcs   []signature
	serial  int
	budget  int // statements left in this function
}

// IsHostile reports whether the program with a seed has Deallocs with effects,
// so that its output depends on when objects die.
func IsHostile(seed int) bool { return seed%3 == 0 }

// Program returns the declarations of one program. Its entry is program<seed>.
func Program(seed int) string {
	g := &generator{Rand: rand.New(rand.NewPCG(uint64(seed), 0)), hostile: IsHostile(seed)}
	var src strings.Builder
	for i := range g.IntN(3) {
		sig := signature{name: fmt.Sprintf("f%d_%d", seed, i), params: g.types(3), results: g.types(2)}
		g.budget = 8
		fmt.Fprintf(&src, "func %s%s\n\n", sig.name, g.function(sig, nil))
		g.funcs = append(g.funcs, sig)
	}
	g.budget = 16
	fmt.Fprintf(&src, "func program%d%s\n\n", seed, g.function(signature{}, nil))
	return src.String()
}

func (g *generator) types(most int) (list []typ) {
	for range g.IntN(most + 1) {
		list = append(list, pick(g, valueTypes))
	}
	return list
}

func pick[T any](g interface{ IntN(int) int }, list []T) T { return list[g.IntN(len(list))] }

func (g *generator) oneIn(n int) bool { return g.IntN(n) == 0 }

func (g *generator) name(prefix string) string {
	g.serial++
	return fmt.Sprint(prefix, g.serial)
}

// nested returns what f writes one level deeper, where it may declare variables.
func (g *generator) nested(f func() string) string {
	defer func(outer context) { g.context = outer }(g.context)
	g.vars, g.loops, g.exits = slices.Clip(g.vars), slices.Clip(g.loops), slices.Clip(g.exits)
	g.depth++
	return f()
}

// declare adds a variable, and returns its name.
func (g *generator) declare(t typ) string {
	v := variable{name: g.name("v"), typ: t}
	g.vars = append(g.vars, v)
	return v.name
}

// function returns a signature and body. The body begins with what first writes.
func (g *generator) function(sig signature, first func() string) string {
	return g.nested(func() string {
		g.results, g.named, g.loops, g.exits, g.breakable = sig.results, g.oneIn(2), nil, nil, false
		var params, results []string
		for _, t := range sig.params {
			params = append(params, g.declare(t)+" "+string(t))
		}
		for _, t := range sig.results {
			if results = append(results, string(t)); g.named {
				results[len(results)-1] = g.declare(t) + " " + string(t)
				g.vars[len(g.vars)-1].result = true
			}
		}
		var body string
		if first != nil {
			body = first()
		}
		if body += g.stmts(); len(sig.results) > 0 {
			body += g.returnStmt()
		}
		return fmt.Sprintf("(%s) (%s) {\n%s}", strings.Join(params, ", "), strings.Join(results, ", "), body)
	})
}

// escaping returns a function literal that may outlive its function.
func (g *generator) escaping(sig signature, first string) string {
	return g.nested(func() string {
		g.elsewhere = true
		g.vars = slices.DeleteFunc(slices.Clone(g.vars), func(v variable) bool { return v.result || v.typ == tFunc && g.hasResults() })
		return "func" + g.function(sig, func() string { return first })
	})
}

func (g *generator) hasResults() bool {
	return slices.ContainsFunc(g.vars, func(v variable) bool { return v.result })
}

// expand replaces each {word} in a template. A type gives an expression of that
// type, and $type a variable of it. It reports false if there is no such variable.
func (g *generator) expand(template string) (string, bool) {
	for word, t := range typeWords {
		if (strings.Contains(template, "{$"+word+"}") || strings.Contains(template, "{="+word+"}")) &&
			len(g.variables(t, strings.Contains(template, "{="+word+"}"))) == 0 {
			return "", false
		}
	}
	chosen := map[string]string{} // a template's variables of one type are all the same one
	return hole.ReplaceAllStringFunc(template, func(match string) string {
		word := strings.Trim(match, "{$=@}")
		t := typeWords[word]
		switch match[1] {
		case '$', '=':
			if chosen[word] == "" {
				chosen[word] = pick(g, g.variables(t, strings.Contains(template, "{="+word+"}")))
			}
			return chosen[word]
		case '@':
			return g.place(t)
		}
		return g.expr(t)
	}), true
}

func (g *generator) variables(t typ, assignable bool) (names []string) {
	for _, v := range g.vars {
		if v.typ == t && (!assignable || !v.fixed) {
			names = append(names, v.name)
		}
	}
	return names
}

// choose expands one of the templates that can be.
func (g *generator) choose(templates []string) string {
	for {
		if text, ok := g.expand(pick(g, templates)); ok {
			return text
		}
	}
}

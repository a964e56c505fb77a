package randprog

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// In a template, {R} is any expression of a type, {$R} a variable of it, {=R} a
// variable that may be assigned, and {@R} any place that may be.
var (
	hole      = regexp.MustCompile(`\{[$=@]?(int|bool|R|pair|two|emb|array|any|string|weak|slice|map|set|ptr|shower|func)\}`)
	typeWords = map[string]typ{
		"int": tInt, "bool": tBool, "R": tRef, "pair": tPair, "two": tTwo, "emb": tEmb, "array": tArray, "any": tAny,
		"string": tString, "weak": tWeak, "slice": tSlice, "map": tMap, "set": tSet, "ptr": tPointer, "shower": tShower, "func": tFunc,
	}
)

func lines(text string) (list []string) {
	for line := range strings.Lines(text) {
		if line = strings.TrimSpace(line); line != "" {
			list = append(list, strings.ReplaceAll(line, " ;; ", "\n"))
		}
	}
	return list
}

// leaves have no operands.
var leaves = map[typ][]string{
	tInt:     {"1", "2", "{$int}", "tick()", "id({$R})", "clobber()"},
	tBool:    {"{$bool}", "(tick()%2 == 0)", "(tick()%3 != 0)", "{$R}.IsNil()"},
	tRef:     {"{$R}", "{$R}", "{$R}", "mk()", "mk()", "g0", "g1", "gp.a", "{$pair}.a", "{$two}[1]", "{$emb}.R", "{$ptr}.b"},
	tPair:    {"{$pair}", "{$pair}", "gp", "mkPair()", "(pair{})", "(*{$ptr})"},
	tTwo:     {"{$two}", "([2]R{mk(), mk()})"},
	tEmb:     {"{$emb}", "(emb{mk(), 1})"},
	tArray:   {"array(mk(), mk())"},
	tAny:     {"{$any}", "mk().Any()", "g0.Any()"},
	tString:  {"{$string}", `arc.NewString("tagged")`, `arc.NewString("too long to be a tagged string")`},
	tWeak:    {"{$weak}", "arc.MakeWeak(g1)", "arc.MakeWeak({$R})"},
	tSlice:   {"[]R{mk()}", "make([]R, 2, 3)"},
	tMap:     {"map[int]R{}"},
	tSet:     {"map[R]int{}"},
	tPointer: {"new(pair)"},
	tShower:  {"shower(mkPair())"},
	tFunc:    {"mk"},
}

// calmLeaves free nothing.
var calmLeaves = map[typ][]string{
	tInt:  {"1", "{$int}", "id({$R})", "length({$R})", "length(g0)", "sum({$pair})", "sum(gp)", "id(g1.Get().next)"},
	tBool: {"{$R}.IsNil()", "(length(g1) > 1)", "({$R} == g0)"},
	tRef:  {"{$R}", "{$R}.Get().next", "g0", "g1", "{$pair}.a", "g1.Get().next"},
	tPair: {"{$pair}", "gp", "(pair{a: g0, b: {$R}})", "{$R}.Get().p"},
}

var branches = map[typ][]string{
	tInt: lines(`
		id({R})
		length({R})
		sum({pair})
		({int} + {int})
		say({int})
		some({R}).Get().id
		{$R}.Get().id
		{$R}.Get().next.Get().late()
		g1.Get().late()
		clobberThen({R})
		maybePanic({int})
		{emb}.identity()
		{emb}.Get().id
		spoil({R}, {R})
		eat({R})
		lent({$R})
		lent(mkPair())
		len({$slice})
		{$set}[{$R}]
		{array}.Len()
		len({two})
		func(x, y R) int { return id(x) - id(y) }(two())`),
	tBool: lines(`
		({bool} && {bool})
		({bool} || {bool})
		!{bool}
		({int} < {int})
		({R} == {R})
		({pair} == {pair})
		{R}.IsNil()
		{any}.IsNil()
		{string}.Equal({string})`),
	tRef: lines(`
		some({R})
		some({R}).Get().next
		{$R}.Get().next
		{$R}.Get().p.a
		(R{})
		track(arc.New(node{id: newID(), next: {R}}))
		track(arc.New(node{p: {pair}, id: newID(), next: {R}}))
		{pair}.b
		{pair}.get()
		{two}[mod({int}, 2)]
		{emb}.R
		pick({int}, {R}, {R})
		pick(1, {$slice}...)
		either({bool}, {R}, {R})
		peek({pair})
		array({R}).At(0)
		{$slice}[0]
		{$map}[mod({int}, 3)]
		{$shower}.get()
		{$func}()
		[]R{{R}, {R}}[1]
		arc.FromRaw[R](arc.Bridge({$R}))
		func() R { r, _ := arc.As[R]({any}); return r }()`),
	tPair: lines(`
		(pair{{R}, {int}, {R}})
		(pair{b: {R}, a: {R}})
		(pair{a: {R}})
		pair(twin({pair}))
		{$R}.Get().p
		either({bool}, {pair}, {pair})`),
	tTwo:     {"([2]R{{R}, {R}})", "([2]R{1: {R}})"},
	tEmb:     {"(emb{{R}, {int}})"},
	tArray:   {"array({R}, {R})"},
	tAny:     {"{R}.Any()", "{array}.Any()"},
	tString:  {"either({bool}, {string}, {string})"},
	tWeak:    {"arc.MakeWeak({R})"},
	tSlice:   {"[]R{{R}, {R}}", "append([]R(nil), {R})", "append({$slice}[:1:1], {R})", "{$slice}"},
	tMap:     {"map[int]R{0: {R}, mod({int}, 3): {R}}"},
	tSet:     {"map[R]int{lasting({R}): 1}"},
	tPointer: {"&pair{a: {R}, b: {R}}", "new({pair})"},
	tShower:  {"shower({$pair})", "shower(&pair{a: {R}})"},
	tFunc:    {"mkPair().get", "{$pair}.get"},
}

// places may be assigned.
var places = map[typ][]string{
	tInt: {"{=int}", "{=pair}.n", "{$R}.Get().p.n", "gp.n"},
	tRef: {
		"{=R}", "{=R}", "{=R}", "g0", "g1", "gp.b", "{=pair}.a", "{=two}[mod({int}, 2)]", "{=emb}.R", "{$R}.Get().next",
		"some({R}).Get().next", "g0.Get().p.a", "{$slice}[0]", "{$map}[mod({int}, 3)]", "{$ptr}.a", "_",
	},
	tPair: {"{=pair}", "gp", "{$R}.Get().p", "*{$ptr}"},
}

func (g *generator) place(t typ) string {
	if list := places[t]; list != nil {
		return g.choose(list)
	}
	return pick(g, append(g.variables(t, true), "_"))
}

func (g *generator) expr(t typ) string {
	if g.calm {
		return g.choose(calmLeaves[t])
	}
	return g.nested(func() string {
		callable := slices.DeleteFunc(slices.Clone(g.funcs), func(f signature) bool { return len(f.results) != 1 || f.results[0] != t })
		switch {
		case g.IntN(g.depth+1) > 2 || g.oneIn(3):
			return g.choose(leaves[t])
		case len(callable) > 0 && g.oneIn(3):
			return g.call(pick(g, callable))
		case t == tFunc && g.oneIn(2):
			return "func" + g.function(signature{results: []typ{tRef}}, nil)
		case slices.Contains(valueTypes, t) && g.budget > 0 && g.oneIn(25):
			sig := signature{params: g.types(1), results: []typ{t}}
			sig.name = "func" + g.function(sig, nil)
			return g.call(sig)
		}
		return g.choose(branches[t])
	})
}

func (g *generator) call(f signature) string { return fmt.Sprintf("%s(%s)", f.name, g.exprs(f.params)) }

func (g *generator) exprs(types []typ) string {
	var list []string
	for _, t := range types {
		list = append(list, g.expr(t))
	}
	return strings.Join(list, ", ")
}

package randprog

import (
	"slices"
	"strings"
)

// A home is where a reference is held. In its forms $h is its variable, $T the type
// of the reference, and $new a new object. A home always holds an object, so each
// way to kill that puts another in its place.
type home struct {
	declare string
	reads   []string // expressions for the reference, beside the place
	place   string   // addressable, if it is not empty
	kills   []string // beside an assignment to the place
	// param is the type of $h, if passing that shares the home.
	param string
	// each is the head of a loop that gives the reference to $e.
	each   string
	lock   string
	global bool
}

const guardedDecl = `type s# struct {
mu sync.Mutex
value, spare $T
}
func (s *s#) get() $T {
s.mu.Lock()
defer s.mu.Unlock()
return s.value
}
func (s *s#) set(v $T) {
s.mu.Lock()
defer s.mu.Unlock()
s.value = v
}
//arc:borrowed
func (s *s#) peek() $T { return s.value } ==> `

var (
	localHome  = home{declare: "$h := $new", place: "$h"}
	globalHome = home{declare: "var g# $T ==> g# = $new", place: "g#", global: true}
	atomicHome = home{declare: "var $h arc.Atomic[$T]\n$h.Store($new)", reads: []string{"$h.Load()"}, kills: []string{"$h.Store($new)", "$h.Swap($new)"}}

	homes = []home{
		localHome, localHome, localHome, localHome, localHome, globalHome, globalHome, globalHome,
		{declare: "type s# struct{ value $T } ==> $h := s#{$new}", place: "$h.value", kills: []string{"$h = s#{$new}"}},
		{declare: "$h := [2]$T{$new, $new}", place: "$h[1]", kills: []string{"$h[0], $h[1] = $new, $h[0]"}},
		{
			declare: guardedDecl + "$h := &s#{value: $new}", place: "$h.value", param: "*s#", lock: "$h.mu",
			reads: []string{"$h.get()", "$h.peek()"},
			kills: []string{"$h.set($new)", "$h.value, $h.spare = $new, $h.value", "*$h = s#{value: $new}"},
		},
		{
			declare: "type s# struct{ value $T } ==> $h := arc.New(s#{$new})", place: "$h.Get().value", param: "arc.Ref[s#]",
			kills: []string{"$h = arc.New(s#{$new})", "*$h.Get() = s#{$new}"},
		},
		{
			declare: "$h := []$T{$new}", place: "$h[0]", param: "[]$T", each: "for _, $e := range $h",
			kills: []string{"clear($h)\n$h[0] = $new", "copy($h, []$T{$new})"},
		},
		{
			declare: "$h := map[int]$T{0: $new}", reads: []string{"$h[0]"}, param: "map[int]$T",
			kills: []string{"$h[0] = $new", "delete($h, 0)\n$h[0] = $new", "clear($h)\n$h[0] = $new"},
		},
		{
			declare: "$h := arc.NewArray[$T]()\n$h.Append($new)", reads: []string{"$h.At(0)"}, param: "arc.Array[$T]", each: "for _, $e := range $h.All()",
			kills: []string{"$h.Set(0, $new)", "$h.Append($new)\n$h.Delete(0)", "$h.Clear()\n$h.Append($new)"},
		},
		{
			declare: "func f#(m arc.Map[int, $T]) $T {\nv, _ := m.Get(0)\nreturn v\n} ==> $h := arc.NewMap[int, $T]()\n$h.Put(0, $new)",
			reads:   []string{"f#($h)"}, param: "arc.Map[int, $T]", kills: []string{"$h.Put(0, $new)", "$h.Delete(0)\n$h.Put(0, $new)"},
		},
		{declare: "$h := arc.NewBox($new)", place: "(*$h.Get())", param: "*arc.Box[$T]"},
	}

	// These are parameters.
	lentHome    = home{reads: []string{"$h"}}
	pointerHome = home{place: "(*$h)", param: "*$T"}
)

// An owner is a home in scope.
type owner struct {
	home // with its holes filled, and its place among its reads and kills
	typ  *viewType
	name string
	// renamed returns the same home under another name.
	renamed func(name string) owner
}

func (g *viewGenerator) newOwner(h home, t *viewType, name string) owner {
	unique := g.unique()
	var named func(string) owner
	named = func(name string) owner {
		expand := func(form string) string { return fill(unique(form), "h", name, "T", t.name, "new", t.fresh) }
		expandAll := func(forms []string, forPlace string) (list []string) {
			if h.place != "" {
				forms = append(slices.Clone(forms), fill(forPlace, "p", h.place))
			}
			for _, form := range forms {
				list = append(list, expand(form))
			}
			return list
		}
		return owner{home{
			expand(h.declare), expandAll(h.reads, "$p"), expand(h.place), expandAll(h.kills, "$p = $new"),
			expand(h.param), expand(h.each), expand(h.lock), h.global,
		}, t, name, named}
	}
	return named(name)
}

func (g *viewGenerator) declareOwner() string {
	t, h := pick(g, ownerTypes), pick(g, homes)
	if IsOrdinary(g.seed) && (len(g.owners) == 0 || !g.oneIn(3)) {
		h = pick(g, ordinaryHomes)
	}
	if len(g.owners) > 0 && !g.oneIn(3) { // so that a variable may view either
		t = pick(g, g.owners).typ
	}
	if t != bufOwner && !IsOrdinary(g.seed) && g.oneIn(len(homes)) {
		h = atomicHome
	}
	o := g.newOwner(h, t, g.name("h"))
	if len(g.owners) > 0 && g.oneIn(3) { // a second reference to an object
		if shared, ok := g.follow("$o", t); ok {
			o.declare = strings.Replace(o.declare, t.fresh, shared, 1)
		}
	}
	g.owners = append(g.owners, o)
	if o.global || h.declare == atomicHome.declare {
		return g.emit(o.declare) + "\n"
	}
	return g.emit(o.declare) + "\n_ = " + o.name + "\n"
}

// placeKills replace the object in the place $p.
var placeKills = lines(`
	func f#(p *$T) { *p = $new } ==> f#(&$p)
	func f#[T any](p *T, v T) { *p = v } ==> f#(&$p, $new)
	other func F#(p *$T) { *p = $new } ==> other.F#(&$p)
	func f#() ($T, int) { return $new, 0 } ==> $p, _ = f#()
	{ ;; alias := &$p ;; *alias = $new ;; }
	{ ;; var none $T ;; $p = none ;; $p = $new ;; }
	{ ;; old := $p ;; $p = $new ;; _ = old ;; }
	type i# interface{ m#(*$T) } ;; type t# int ;; func (t#) m#(p *$T) { *p = $new } ==> i#(t#(0)).m#(&$p)`)

// indirectKills have something else run $kill.
var indirectKills = lines(`
	_ = arc.New(kit.Trap{Spring: func() { ;; $kill ;; }}) ;; ` + Uncounted + `$line
	sort.Search(1, func(int) bool { ;; $kill ;; return true ;; })`)

// globalKills are indirectKills for a package variable.
var globalKills = lines(`
	func f#() { ;; $kill ;; } ==> f#()
	var f# = func() { ;; $kill ;; } ==> f#()
	type t# int ;; func (*t#) Dealloc() { ;; $kill ;; } ==> _ = arc.New(t#(0)) ;; ` + Uncounted + `$line
	type t# int ;; func (*t#) Dealloc() { ;; $kill ;; } ;; func f#() { _ = arc.New([1]arc.Ref[t#]{arc.New(t#(0))}) } ==> f#() ;; ` + Uncounted + `$line
	type t# int ;; func (t#) String() string { ;; $kill ;; return "" ;; } ==> fmt.Fprint(io.Discard, t#(0))`)

// kill returns a statement that replaces an object, or "" if none is in reach.
func (g *viewGenerator) kill() string {
	owners := slices.DeleteFunc(slices.Clone(g.owners), func(o owner) bool { return len(o.kills) == 0 })
	if len(owners) == 0 {
		return ""
	}
	o := pick(g, owners)
	kill := pick(g, o.kills)
	indirectly := func(forms []string) string {
		return g.emit(fill(g.form(forms), "kill", kill, "line", strings.NewReplacer("{\n", "{ ", "\n", "; ").Replace(kill)))
	}
	switch n := g.IntN(12); {
	case n < 3 && o.place != "":
		kill = g.emit(fill(g.form(placeKills), "p", o.place, "T", o.typ.name, "new", o.typ.fresh))
	case n < 8 && o.global:
		kill = indirectly(globalKills)
	case n == 8 && !g.lent:
		kill = indirectly(indirectKills)
	case n == 9 && o.typ == flatOwner:
		kill = pick(g, o.reads) + ".Get().Body = kit.NewBytes()"
	case n == 9 && o.typ == richOwner:
		kill = pick(g, o.reads) + ".Get().Next = kit.NewFlat()"
	}
	return kill + "\n"
}

package escape

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A scope is a block, or a statement, which is the scope of its temporaries.
type scope struct {
	parent *scope
	depth  int
	fn     *function
	// isLoop is set if it is the loop's own.
	inLoop, isLoop bool
	// perTurn marks the header of a for statement, whose variables are copied
	// for each turn.
	perTurn bool
}

// encloses reports whether s is inner or one of its ancestors.
func (s *scope) encloses(inner *scope) bool {
	for inner != nil && inner.depth > s.depth {
		inner = inner.parent
	}
	return inner == s
}

// outlives reports whether s is a proper ancestor of inner.
func (s *scope) outlives(inner *scope) bool { return s != inner && s.encloses(inner) }

// A function is the declaration, or a literal in it.
type function struct {
	syntax  ast.Node
	outer   *function
	sig     *types.Signature
	scope   *scope
	node    *node // of a literal
	results []*cell
	hasGoto bool
	inPlace bool // the literal is called where it stands
}

type kind uint8

const (
	outside  kind = iota // memory that is not ours to follow
	variable             // the storage of a local
	site                 // Go memory that holds counted values
	temp                 // a counted temporary
	plain                // other Go memory, or the uncounted parts of the three above
	wrapper              // whatever a callee built around an operand
	view                 // the inside of an object, which owner holds
	closure
	source // part of the operand that is being summarised
)

// A node is something that a value can point to.
type node struct {
	kind  kind
	class class
	// contents is what the values stored in the node point to.
	contents *cell
	scope    *scope
	syntax   ast.Node

	owner *node      // of a view, or of the plain part of a counted node
	elem  types.Type // what a view points to, if known, or what a temporary is
	views []*node

	v      *Var     // of a variable
	site   *Site    // of a site
	holder *Closure // of a closure that keeps what it refers to
	fn     *function
	box    bool // the site is the copy in an interface or method value
	source int
	// memory names it, if it can be given to the collector.
	memory Memory

	// callee is the function that a function value calls, if known, and bound has
	// the receiver of a method value.
	callee *types.Func
	bound  []argument
	// original is the variable that a box is a copy of, if any.
	original *node
	// param is the parameter of a literal whose argument this outside node stands for.
	param *Var

	mark int // of the last traversal to visit it
}

// A cell is a set of nodes that only grows. A nil cell is empty.
type cell struct {
	nodes []*node
	index map[*node]bool // made when nodes is too long to search
	hooks []func(*node)
	done  int // how many nodes every hook has seen
}

// A sink is a value that leaves the analysis's sight.
type sink struct {
	kind  sinkKind
	value *cell
	typ   types.Type // nil if unknown
	pos   token.Pos
	how   string    // "is stored in a package variable"
	fn    *function // of a result or a deferred call
	index int       // of a result
	scope *scope    // of a deferred call
}

type sinkKind uint8

const (
	unknown  sinkKind = iota // code that we cannot see has it
	wrapped                  // code that is not ARC source keeps it, perhaps only in its result
	foreign                  // code that is not ARC source may keep it
	heap                     // it is visibly kept
	returned                 // it is a result
	deferred                 // a deferred call uses it
)

// A graph is the analysis of one declaration.
type graph struct {
	*Analyzer
	src    *Source
	info   *types.Info
	types  *ownership.Types
	result *Result
	// summarising is the summary under construction, if any.
	summarising *summary

	scope    *scope
	outside  *cell
	vars     []*Var
	sites    []*node
	closures []*node
	sinks    []sink
	calls    []*pendingCall
	// selfAppends has the call in each v = append(v, ...).
	selfAppends map[*ast.CallExpr]*Var
	// grows has the standard calls that allocate only when their slice is full.
	grows map[*ast.CallExpr]bool
	// carried has the variables that go along with the value being built, so
	// that a view of one is safe in it.
	carried map[*Var]int

	dirty   []*cell
	solving bool
	marks   int
}

func (a *Analyzer) newGraph(src *Source, ts *ownership.Types, s *summary) *graph {
	g := &graph{
		Analyzer: a, src: src, info: src.Info, types: ts, summarising: s,
		carried: map[*Var]int{}, selfAppends: map[*ast.CallExpr]*Var{}, grows: map[*ast.CallExpr]bool{},
		result: &Result{
			Vars: map[*types.Var]*Var{}, Sites: map[ast.Expr]*Site{}, Boxes: map[ast.Expr]*Site{},
			Closures: map[ast.Node]*Closure{}, Temps: map[ast.Expr]Extent{}, Unboxed: map[ast.Expr]bool{}, Admitted: map[ast.Expr]types.Type{},
			Lent: map[Memory]bool{}, Wrapped: map[Memory]string{}, Packs: map[ast.Expr]bool{}, Retagged: map[ast.Expr]types.Type{},
		},
	}
	g.outside = g.cellOf(&node{kind: outside, class: anyClass})
	return g
}

func (g *graph) newNode(k kind, c class, syntax ast.Node) *node {
	return &node{kind: k, class: c, contents: new(cell), scope: g.scope, syntax: syntax}
}

// pointerTo returns the value of a pointer to n. A counted node comes with a
// plain one that shares its contents, for pointers to its uncounted parts.
func (g *graph) pointerTo(n *node) *cell {
	if n.class != countedClass {
		return g.cellOf(n)
	}
	return g.cellOf(n, &node{kind: plain, class: plainClass, contents: n.contents, owner: n})
}

func (g *graph) cellOf(nodes ...*node) *cell {
	c := new(cell)
	for _, n := range nodes {
		g.add(c, n)
	}
	return c
}

func (g *graph) add(c *cell, n *node) {
	const maxSearch = 8
	if c.index[n] {
		return
	}
	for i := 0; c.index == nil && i < len(c.nodes); i++ {
		if c.nodes[i] == n {
			return
		}
	}
	c.nodes = append(c.nodes, n)
	if c.index != nil {
		c.index[n] = true
	} else if len(c.nodes) > maxSearch {
		c.index = map[*node]bool{}
		for _, n := range c.nodes {
			c.index[n] = true
		}
	}
	g.dirty = append(g.dirty, c)
	g.solve()
}

// solve runs hooks until every one has seen every node of its cell.
func (g *graph) solve() {
	if g.solving {
		return
	}
	g.solving = true
	for len(g.dirty) > 0 {
		c := g.dirty[len(g.dirty)-1]
		g.dirty = g.dirty[:len(g.dirty)-1]
		for c.done < len(c.nodes) {
			c.done++
			n := c.nodes[c.done-1]
			for _, hook := range c.hooks {
				hook(n)
			}
		}
	}
	g.solving = false
}

// each calls hook once for every node that is or comes to be in c.
func (g *graph) each(c *cell, hook func(*node)) {
	if c == nil {
		return
	}
	if c != g.outside { // which never grows
		c.hooks = append(c.hooks, hook)
	}
	for _, n := range c.nodes[:c.done] {
		hook(n)
	}
}

// flow makes dst include the nodes of src that are of the given classes.
func (g *graph) flow(dst, src *cell, mask class) {
	if dst != nil && dst != src && mask != 0 {
		g.each(src, func(n *node) {
			if n.class&mask != 0 {
				g.add(dst, n)
			}
		})
	}
}

// union returns a cell that includes those given.
func (g *graph) union(cells ...*cell) *cell { return g.filter(anyClass, cells...) }

func (g *graph) filter(mask class, cells ...*cell) *cell {
	var c *cell
	for _, src := range cells {
		if src != nil && mask != 0 {
			if c == nil {
				c = new(cell)
			}
			g.flow(c, src, mask)
		}
	}
	return c
}

// load returns the value read through the pointer p.
func (g *graph) load(p *cell, mask class) *cell {
	if p == nil || mask == 0 {
		return nil
	}
	c := new(cell)
	g.loadInto(c, p, mask)
	return c
}

func (g *graph) loadInto(dst, p *cell, mask class) {
	g.each(p, func(n *node) {
		switch {
		case n.contents == nil:
			g.flow(dst, g.outside, mask)
		case n.kind != closure:
			g.flow(dst, n.contents, mask)
		}
	})
}

// store writes v, of type t, through the pointer p.
func (g *graph) store(p, v *cell, t types.Type, pos token.Pos) {
	if v == nil {
		return
	}
	escaped := false
	g.each(p, func(n *node) {
		if n.contents != nil && n.kind != closure {
			g.flow(n.contents, v, anyClass)
		}
		if (n.contents == nil || n.kind == wrapper) && !escaped {
			escaped = true
			g.sink(heap, v, t, pos, "is stored in memory that outlives it")
		}
	})
}

func (g *graph) sink(k sinkKind, v *cell, t types.Type, pos token.Pos, how string) {
	if v != nil && v != g.outside {
		g.sinks = append(g.sinks, sink{kind: k, value: v, typ: t, pos: pos, how: how, fn: g.scope.fn, scope: g.scope})
	}
}

// viewsOf returns pointers into the objects whose handles are stored at places.
func (g *graph) viewsOf(places *cell, c class, elem types.Type) *cell {
	views := new(cell)
	var safe []*Var
	for v := range g.carried {
		safe = append(safe, v)
	}
	g.each(places, func(n *node) {
		if n.kind == view {
			n = n.owner
		}
		switch {
		case n.kind == source:
			g.add(views, g.summarising.innerView)
		case n.class != countedClass || slices.Contains(safe, n.v):
			g.flow(views, g.outside, anyClass)
		default:
			g.add(views, n.view(c, elem))
		}
	})
	return views
}

func (n *node) view(c class, elem types.Type) *node {
	for _, v := range n.views {
		if v.class == c && (v.elem == elem || v.elem != nil && elem != nil && types.Identical(v.elem, elem)) {
			return v
		}
	}
	v := &node{kind: view, class: c, owner: n, elem: elem}
	n.views = append(n.views, v)
	return v
}

// visit calls f once for each node that c leads to. It looks inside a node
// only if f returns true.
func (g *graph) visit(c *cell, f func(*node) bool) {
	if c == nil {
		return
	}
	g.marks++
	mark := g.marks
	for stack := []*cell{c}; len(stack) > 0; {
		c, stack = stack[len(stack)-1], stack[:len(stack)-1]
		for _, n := range c.nodes {
			if n.mark != mark {
				if n.mark = mark; f(n) && n.contents != nil {
					stack = append(stack, n.contents)
				}
			}
		}
	}
}

package points

import (
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
)

// A Cell is a set of pointers that only grows. A nil Cell is empty.
type Cell struct {
	list  []Pointer
	index map[Pointer]struct{} // made when list is too long to search
	hooks []func(Pointer)
	done  int // how many pointers every hook has seen
}

// Pointers returns the elements of c.
func (c *Cell) Pointers() []Pointer {
	if c == nil {
		return nil
	}
	return c.list
}

// Reach calls f once for each hot pointer that c has or leads to. It looks
// behind one only if f returns true.
func (c *Cell) Reach(f func(Pointer) bool) { c.ReachExcept(nil, f) }

// ReachExcept is Reach, as if the places that except points to held nothing.
func (c *Cell) ReachExcept(except []Pointer, f func(Pointer) bool) {
	var seen map[Pointer]bool
	for stack := slices.Clone(c.Pointers()); len(stack) > 0; {
		p := stack[len(stack)-1]
		stack, p.Path = stack[:len(stack)-1], ""
		if !p.isHot() || seen[p] {
			continue
		}
		if seen == nil {
			seen = map[Pointer]bool{}
		}
		if seen[p] = true; f(p) {
			for _, q := range p.Node.content.Pointers() {
				if q.Path.Overlaps(p.Offset) && !slices.ContainsFunc(except, func(gone Pointer) bool {
					_, within := q.Path.Within(gone.Offset)
					return gone.Node == p.Node && within && strings.HasPrefix(string(q.Path), string(gone.Offset))
				}) {
					stack = append(stack, q)
				}
			}
		}
	}
}

// Content returns what n holds.
func (n *Node) Content() *Cell { return n.content }

// CellOf returns a cell that has p alone.
func CellOf(p Pointer) *Cell { return &Cell{list: []Pointer{p}, done: 1} }

func (p Pointer) isHot() bool { return overlapsAny(p.Offset, p.Node.hot) }

func overlapsAny(p flow.Path, list []flow.Path) bool { return slices.ContainsFunc(list, p.Overlaps) }

func (s *solver) add(c *Cell, p Pointer) {
	const maxSearch = 8
	if c == nil || s.TooLarge {
		return
	}
	if p.Node.Kind > View { // it has no parts to tell apart
		p.Offset = ""
	}
	if _, ok := c.index[p]; ok || c.index == nil && slices.Contains(c.list, p) {
		return
	}
	if c.list = append(c.list, p); c.index != nil {
		c.index[p] = struct{}{}
	} else if len(c.list) > maxSearch {
		c.index = map[Pointer]struct{}{}
		for _, p := range c.list {
			c.index[p] = struct{}{}
		}
	}
	if len(c.list) == c.done+1 {
		s.dirty = append(s.dirty, c)
	}
	s.pointers++
	s.TooLarge = s.pointers > maxPointers
}

// each calls hook once for every pointer that is or comes to be in c.
func (s *solver) each(c *Cell, hook func(Pointer)) {
	if c != nil {
		c.hooks = append(c.hooks, hook)
		for _, p := range c.list[:c.done] {
			if s.step() {
				hook(p)
			}
		}
	}
}

// step counts the running of a hook, and reports whether the analysis may go on.
func (s *solver) step() bool {
	s.steps++
	s.TooLarge = s.TooLarge || s.steps > maxSteps
	return !s.TooLarge
}

// targets calls hook once for each place that c, as a whole, may point to.
func (s *solver) targets(c *Cell, hook func(Pointer)) {
	var seen []Pointer
	s.each(c, func(p Pointer) {
		if p.Path.IsWhole() {
			if p.Path = ""; len(seen) > 8 || !slices.Contains(seen, p) {
				seen = append(seen, p)
				hook(p)
			}
		}
	})
}

// propagate runs hooks until every one has seen every pointer of its cell.
func (s *solver) propagate() {
	for len(s.dirty)+len(s.tasks) > 0 && !s.TooLarge {
		if len(s.dirty) == 0 {
			task := s.tasks[0]
			s.tasks = s.tasks[1:]
			task()
			continue
		}
		c := s.dirty[len(s.dirty)-1]
		s.dirty = s.dirty[:len(s.dirty)-1]
		for c.done < len(c.list) {
			c.done++
			p := c.list[c.done-1]
			for _, hook := range c.hooks {
				if s.step() {
					hook(p)
				}
			}
		}
	}
}

// put makes the part of dst at path include src.
func (s *solver) put(dst *Cell, path flow.Path, src *Cell) {
	if dst != nil && (dst != src || path != "") {
		s.each(src, func(p Pointer) {
			p.Path = path.Join(p.Path)
			s.add(dst, p)
		})
	}
}

// get makes dst include the part of src at path.
func (s *solver) get(dst, src *Cell, path flow.Path) {
	if dst != nil {
		s.each(src, func(p Pointer) {
			var ok bool
			if p.Path, ok = p.Path.Within(path); ok {
				s.add(dst, p)
			}
		})
	}
}

// offset makes dst point to the part at path of what src points to.
func (s *solver) offset(dst, src *Cell, path flow.Path) {
	s.targets(src, func(p Pointer) {
		p.Offset = p.Offset.Join(path)
		s.add(dst, p)
	})
}

func (s *solver) load(dst, pointer *Cell) {
	s.targets(pointer, func(p Pointer) {
		switch n := p.Node; {
		case n.Kind == Memory, n.Kind == Input && n.content != nil:
			s.get(dst, n.content, p.Offset)
		case n.Kind == Opaque:
			s.add(dst, Pointer{Path: flow.Any, Node: n})
		case n.Kind >= View:
			s.add(dst, s.anything())
		}
	})
}

func (s *solver) anything() Pointer { return Pointer{Path: flow.Any, Node: s.outside} }

// cellOf returns a new cell that has the pointers.
func (s *solver) cellOf(pointers ...Pointer) *Cell {
	c := new(Cell)
	for _, p := range pointers {
		s.add(c, p)
	}
	return c
}

// deep calls hook once for each place that c leads to. It looks behind one only if
// hook returns true.
func (s *solver) deep(c *Cell, hook func(Pointer) bool) {
	seen := map[Pointer]bool{}
	var visit func(Pointer)
	visit = func(p Pointer) {
		if p.Path = ""; !seen[p] {
			if seen[p] = true; hook(p) && p.Node.Kind < View {
				s.each(p.Node.content, func(q Pointer) {
					if q.Path.Overlaps(p.Offset) {
						visit(q)
					}
				})
			}
		}
	}
	s.each(c, visit)
}

// A watcher waits for the part of a node at an offset to be hot.
type watcher struct {
	offset flow.Path
	fire   func()
}

func (s *solver) newNode(kind Kind, in *Instance, at *flow.Instr) *Node {
	n := &Node{Kind: kind, In: in, At: at}
	if kind < View {
		n.content = new(Cell)
		s.each(n.content, func(p Pointer) { watch(p, func() { n.heat(p.Path) }) })
	}
	return n
}

// watch calls fire if p is or comes to be hot.
func watch(p Pointer, fire func()) {
	if p.isHot() {
		fire()
	} else if p.Node.Kind < View {
		p.Node.watchers = append(p.Node.watchers, watcher{p.Offset, fire})
	}
}

func (n *Node) heat(path flow.Path) {
	if slices.Contains(n.hot, path) {
		return
	}
	watchers := n.watchers
	n.hot, n.watchers = append(n.hot, path), nil
	for _, w := range watchers {
		watch(Pointer{Offset: w.offset, Node: n}, w.fire)
	}
}

// follow makes the parts of n at the given paths views.
func (s *solver) follow(n *Node, paths ...flow.Path) {
	n.own, s.Views = paths, append(s.Views, n)
	for _, path := range paths {
		n.heat(path)
	}
}

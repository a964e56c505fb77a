package ledger

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"go/ast"
	"maps"
	"slices"
)

// shape returns a text that is the same for states that differ only in their facts.
func (s *state) shape() string {
	p := printer{state: s, numbers: map[id]int{}}
	p.number(int(s.jump), posOf(s.target), len(s.temps), len(s.stack))
	for _, f := range s.frames {
		p.number(len(f.defers), len(f.results), len(f.kept))
		for _, d := range f.defers {
			p.number(posOf(d.stmt))
		}
	}
	for _, v := range s.unnamed() {
		p.node(v)
	}
	for _, v := range s.variables() {
		if p.number(int(v.Pos())); s.ended[v] {
			p.number(-1)
		}
		p.node(s.vars[v])
	}
	p.set(s.loose)
	return string(p.text)
}

// A printer describes nodes in a way that does not depend on their ids.
type printer struct {
	*state
	text    []byte
	numbers map[id]int
	// degree, if not nil, asks for the nodes that are shared to be given by their ids.
	degree map[id]int
}

// The forms of a node.
const (
	seenNode = iota
	nilNode
	sharedNode
	newNode
)

func (p *printer) number(list ...int) {
	for _, n := range list {
		p.text = binary.AppendVarint(p.text, int64(n))
	}
}

func (p *printer) node(v id) {
	n, seen := p.numbers[v]
	x := p.at(v)
	switch {
	case seen || v == none:
		p.number(seenNode, n)
		return
	case x.isNil:
		p.number(nilNode, posOf(x.spent))
		return
	case len(p.numbers) > 0 && p.degree[v] > 1:
		p.number(sharedNode, int(v))
		return
	}
	p.numbers[v] = len(p.numbers) + 1
	if p.traitNumbers[x.traits] == 0 {
		p.traitNumbers[x.traits] = len(p.traitNumbers) + 1
	}
	p.number(newNode, p.traitNumbers[x.traits], min(int(x.from), 1), len(x.contract.Consumes), len(x.contract.Results), len(x.later), len(x.slots))
	p.number(x.contract.Consumes...)
	for _, r := range x.contract.Results {
		p.number(int(r.Mode))
	}
	for _, l := range x.later {
		p.number(posOf(l.at), l.frame, l.position)
	}
	for _, s := range slices.SortedFunc(slices.Values(x.slots), func(a, b slot) int {
		return cmp.Or(a.pos()-b.pos(), cmp.Compare(a.name(), b.name()))
	}) {
		p.number(s.pos(), len(s.name()))
		p.text = append(p.text, s.name()...)
		p.node(s.value)
	}
	p.set(x.rest)
}

// set prints nodes whose order means nothing.
func (p *printer) set(list []id) {
	if p.number(len(list)); len(list) > 1 {
		alone := map[id][]byte{}
		for _, v := range list {
			q := printer{state: p.state, numbers: maps.Clone(p.numbers), degree: p.degree}
			q.node(v)
			alone[v] = q.text
		}
		list = slices.SortedStableFunc(slices.Values(list), func(a, b id) int { return bytes.Compare(alone[a], alone[b]) })
	}
	for _, v := range list {
		p.node(v)
	}
}

func (k key) pos() int {
	if k.v == nil {
		return 0
	}
	return int(k.v.Pos())
}

func (k key) name() string {
	if k.v == nil {
		return k.constant
	}
	return k.v.Name()
}

func posOf(n ast.Node) int {
	if n == nil {
		return 0
	}
	return int(n.Pos())
}

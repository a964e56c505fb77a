package flow

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// A target is a loop, switch or select.
type target struct {
	name string
	// done is where a break goes, again a continue, and next a fallthrough.
	done, again, next *Block
	depth             int // how many holders are in scope there
}

// A label is where a goto goes.
type label struct {
	pos   token.Pos
	block *Block
	depth int
}

// breakable builds a statement that can be broken out of, and goes on after it.
func (b *builder) breakable(name string, again *Block, f func(*target)) {
	t := &target{name: name, done: b.newBlock(), again: again, depth: len(b.inScope)}
	b.targets = append(b.targets, t)
	f(t)
	b.targets = b.targets[:len(b.targets)-1]
	b.enter(t.done)
}

func (b *builder) branch(s *ast.BranchStmt) {
	leave := func(depth int, to *Block) {
		b.drops(depth, len(b.inScope), s, s.Pos())
		b.jump(to)
	}
	if s.Tok == token.GOTO {
		if l := b.labels[s.Label.Name]; l != nil {
			leave(l.depth, l.block)
		}
		return
	}
	for _, t := range slices.Backward(b.targets) {
		if s.Label == nil && (s.Tok != token.CONTINUE || t.again != nil) || s.Label != nil && s.Label.Name == t.name {
			leave(t.depth, map[token.Token]*Block{token.BREAK: t.done, token.CONTINUE: t.again, token.FALLTHROUGH: t.next}[s.Tok])
			return
		}
	}
}

func (b *builder) forStmt(s *ast.ForStmt, name string) {
	b.scoped(s, func() {
		b.stmt(s.Init, "")
		head, post := b.newBlock(), b.newBlock()
		b.breakable(name, post, func(t *target) {
			b.enter(head)
			if b.condition(s.Cond); s.Cond != nil {
				link(b.block, t.done)
				b.block = b.fork()
			} else {
				b.endless(s)
			}
			b.stmt(s.Body, "")
			b.enter(post)
			b.stmt(s.Post, "")
			b.jump(head)
		})
	})
}

func (b *builder) rangeStmt(s *ast.RangeStmt, name string) {
	b.scoped(s, func() {
		var x value
		b.evaluating(s.X, func() {
			if x = b.expr(s.X); b.Types.Counted(x.typ) && s.Value != nil { // the loop has a copy
				h := b.temporary(s.X, Possible)
				b.emit(&Instr{Op: Own, Holder: h, Source: x.src, Declared: true})
			}
		})
		var turn *Holder
		if _, ok := ownership.Core(x.typ).(*types.Signature); ok {
			turn = b.hold(&Holder{Kind: Turn, Expr: s.X})
			b.iterators[turn] = x.reg
		}
		head := b.newBlock()
		b.breakable(name, head, func(t *target) {
			b.enter(head)
			if _, ok := ownership.Core(x.typ).(*types.Chan); ok {
				b.noise(s)
			}
			link(b.block, t.done)
			b.block = b.fork()
			b.body(s.Body, s.Body.List, func() {
				lhs := []ast.Expr{s.Key, s.Value}
				if s.Value == nil {
					lhs = lhs[:1]
				}
				var values []value
				b.prepareAll(lhs)
				b.evaluating(s, func() { values = b.next(s, x, turn) })
				b.bind(s, lhs, values)
				b.mark(s, Bound, s.Body.Lbrace)
			})
			b.jump(head)
		})
	})
}

// next returns the key and value of one turn of the loop s over x.
func (b *builder) next(s *ast.RangeStmt, x value, turn *Holder) []value {
	key, elem := escape.RangeTypes(x.typ)
	values := []value{{typ: key}, {typ: elem}}
	switch ownership.Core(x.typ).(type) {
	case *types.Signature:
		sig := ownership.Core(x.typ).(*types.Signature)
		in := &Instr{Op: Iterate, Args: []Reg{x.reg}, Call: &Call{Sig: sig}, Holder: turn, Deep: true, Pos: s.X.Pos()}
		for i := range values {
			if HasPointers(values[i].typ) {
				values[i].reg = b.newReg(in)
			}
			values[i].src.InMemory = b.Types.Counted(values[i].typ)
			in.Dst = append(in.Dst, values[i].reg)
		}
		b.emit(in)
	case *types.Chan:
		values[0] = b.receive(x, s.X)
	case *types.Map:
		values[0], values[1] = b.load(b.part(through(x, key), Key, key)), b.load(b.part(through(x, elem), Value, elem))
	case *types.Array:
		if values[1].reg = x.reg; b.Types.Counted(elem) {
			values[1].src.Holder = b.temporary(s.X, Local)
		}
	case *types.Basic:
		b.use(x.reg, false)
	default:
		if !isBlank(s.Value) {
			values[1] = b.load(b.part(through(x, elem), "", elem))
		}
	}
	return values
}

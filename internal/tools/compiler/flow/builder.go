package flow

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// A builder is the state of building one Func.
type builder struct {
	*Decl
	fn    *Func
	block *Block
	// at is the syntax that new instructions are part of.
	at ast.Node

	// defs has the last register of each variable in each block. For one in memory,
	// that is its address.
	defs    map[definition]Reg
	pending []pendingPhi

	holders map[*types.Var]*Holder
	homes   map[*types.Var]*Holder
	// inScope has the holders to be dropped on the way out, oldest first. The first
	// outermost of them are the function's own block's.
	inScope   []*Holder
	outermost int
	depth     int // of blocks
	hasLate   bool

	// loose has the pointers that have been read through, in an expression that
	// is not finished. Go may put off such a read until after the calls beside it.
	loose []looseRead
	calls int

	iterators map[*Holder]Reg // by the holder of their turns
	targets   []*target
	labels    map[string]*label
}

type definition struct {
	block *Block
	v     *types.Var
}

type pendingPhi struct {
	*Phi
	v *types.Var
}

type looseRead struct {
	reg   Reg
	deep  bool
	calls int // how many there had been
}

func (d *Decl) newBuilder(syntax ast.Node, sig *types.Signature) *builder {
	b := &builder{
		Decl: d, fn: &Func{Decl: d, Syntax: syntax, Sig: sig, Regs: make([]RegInfo, 1)}, at: syntax,
		defs: map[definition]Reg{}, holders: map[*types.Var]*Holder{}, homes: map[*types.Var]*Holder{},
		iterators: map[*Holder]Reg{}, labels: map[string]*label{},
	}
	d.Funcs = append(d.Funcs, b.fn)
	b.block = b.newBlock()
	return b
}

func (d *Decl) build(syntax ast.Node, sig *types.Signature, body *ast.BlockStmt) *Func {
	b := d.newBuilder(syntax, sig)
	fn := b.fn
	if lit, ok := syntax.(*ast.FuncLit); ok {
		fn.captures = d.captures[lit]
	}
	for _, v := range fn.captures {
		r := Reg(0)
		if d.vars[v].inMemory() || HasPointers(v.Type()) {
			r = b.newReg(nil)
			b.fn.Regs[r].Address = v // near enough, if it is the value
		}
		fn.Free, b.defs[definition{b.block, v}] = append(fn.Free, r), r
		if info := d.vars[v]; d.Types.Counted(v.Type()) && !info.replaced && !info.exposed {
			b.holders[v] = &Holder{Kind: Captured, Var: v, Depth: -1, Constant: true}
		}
	}
	for i, v := range ownership.Operands(sig) {
		x := value{typ: v.Type()}
		if HasPointers(v.Type()) {
			x.reg = b.newReg(nil)
		}
		fn.Params = append(fn.Params, x.reg)
		if d.Types.Counted(v.Type()) {
			x.src.Holder = &Holder{Kind: Caller, Var: v, Index: i, Depth: -1, Constant: true}
			if syntax == d.Syntax && d.Contract.Consumed(i) {
				x.src.Holder = b.hold(&Holder{Var: v})
			}
		}
		b.declare(v, x)
	}
	for i := range sig.Results().Len() {
		var h *Holder
		v := sig.Results().At(i)
		if d.Types.Counted(v.Type()) {
			h = &Holder{Kind: Result, Var: v, Index: i, Depth: -1}
		}
		fn.Results = append(fn.Results, h)
		b.declare(v, value{typ: v.Type()})
	}
	if containsDefer(body) {
		b.fn.Deferred = b.def(&Instr{Op: Alloc})
	}
	b.stmts(body.List)
	b.outermost = len(b.inScope)
	b.leave(body, body.Rbrace, nil)
	b.finish()
	return fn
}

func containsDefer(body *ast.BlockStmt) (found bool) {
	ast.Inspect(body, func(n ast.Node) bool {
		_, isDefer := n.(*ast.DeferStmt)
		_, isExpr := n.(ast.Expr)
		found = found || isDefer
		return !found && !isExpr
	})
	return found
}

func (b *builder) newBlock() *Block {
	block := &Block{Index: len(b.fn.Blocks)}
	b.fn.Blocks = append(b.fn.Blocks, block)
	return block
}

func link(from, to *Block) { from.Succs, to.Preds = append(from.Succs, to), append(to.Preds, from) }

// fork returns a new successor of the current block.
func (b *builder) fork() *Block {
	next := b.newBlock()
	link(b.block, next)
	return next
}

// jump ends the current block. What follows is unreachable, until b.block is set.
func (b *builder) jump(to *Block) {
	if to != nil {
		link(b.block, to)
	}
	b.block = b.newBlock()
}

// enter goes on in another block.
func (b *builder) enter(to *Block) {
	link(b.block, to)
	b.block = to
}

func (b *builder) newReg(def *Instr) Reg {
	b.fn.Regs = append(b.fn.Regs, RegInfo{Def: def})
	return Reg(len(b.fn.Regs) - 1)
}

func (b *builder) emit(in *Instr) *Instr {
	if in.Block = b.block; in.Syntax == nil {
		in.Syntax = b.at
	}
	if !in.Pos.IsValid() {
		in.Pos = in.Syntax.Pos()
	}
	b.block.Instrs = append(b.block.Instrs, in)
	return in
}

// def emits an instruction with one result.
func (b *builder) def(in *Instr) Reg {
	in.Dst = []Reg{b.newReg(in)}
	return b.emit(in).Dst[0]
}

// derive is def for a result of type t that points nowhere if its arguments do not.
func (b *builder) derive(t types.Type, op Op, path Path, args ...Reg) Reg {
	for _, arg := range args {
		if arg != 0 && (t == nil || HasPointers(t)) {
			return b.def(&Instr{Op: op, Path: path, Type: t, Args: args})
		}
	}
	return 0
}

// use notes that r is looked through.
func (b *builder) use(r Reg, deep bool) {
	if r != 0 {
		b.emit(&Instr{Op: Use, Args: []Reg{r}, Deep: deep})
		b.loose = append(b.loose, looseRead{r, deep, b.calls})
	}
}

// settle finishes the reads that were begun since there were n.
func (b *builder) settle(n int) {
	for _, r := range b.loose[n:] {
		if r.calls < b.calls {
			b.emit(&Instr{Op: Use, Args: []Reg{r.reg}, Deep: r.deep})
		}
	}
	b.loose = b.loose[:n]
}

func (b *builder) noise(n ast.Node) {
	b.calls++
	b.emit(&Instr{Op: Noise, Syntax: n})
}

func (b *builder) mark(n ast.Node, side Side, pos token.Pos) {
	if b.Escapes != nil {
		b.emit(&Instr{Op: Mark, Syntax: n, Pos: pos, Point: Point{n, side}})
	}
}

// read returns the current register of v.
func (b *builder) read(v *types.Var) Reg { return b.readIn(definition{b.block, v}) }

func (b *builder) readIn(d definition) Reg {
	r, ok := b.defs[d]
	if !ok {
		r = b.newReg(nil)
		phi := &Phi{Block: d.block, Dst: r}
		if b.fn.Regs[r].Phi = phi; !b.vars[d.v].inMemory() {
			b.fn.Regs[r].Var = d.v
		}
		d.block.Phis = append(d.block.Phis, phi)
		b.defs[d], b.pending = r, append(b.pending, pendingPhi{phi, d.v})
	}
	return r
}

// write makes r the value of v, which is not in memory.
func (b *builder) write(v *types.Var, r Reg) {
	if r = b.derive(v.Type(), Move, "", r); r != 0 {
		b.fn.Regs[r].Var = v
	}
	b.defs[definition{b.block, v}] = r
}

// finish gives the phis their arguments, and the instructions their numbers.
func (b *builder) finish() {
	b.prune()
	for i := 0; i < len(b.pending); i++ {
		phi := b.pending[i]
		for _, pred := range phi.Block.Preds {
			phi.Args = append(phi.Args, b.readOut(definition{pred, phi.v}))
		}
	}
	for _, b.block = range b.fn.Blocks {
		if len(b.block.Instrs) == 0 {
			b.emit(&Instr{Op: Nop})
		}
		for _, in := range b.block.Instrs {
			in.ID, b.fn.Instrs = len(b.fn.Instrs), append(b.fn.Instrs, in)
		}
	}
}

// prune removes the blocks that cannot be reached.
func (b *builder) prune() {
	reached := make([]bool, len(b.fn.Blocks))
	for stack := []*Block{b.fn.Blocks[0]}; len(stack) > 0; {
		block := stack[len(stack)-1]
		if stack = stack[:len(stack)-1]; !reached[block.Index] {
			reached[block.Index], stack = true, append(stack, block.Succs...)
		}
	}
	dead := func(block *Block) bool { return !reached[block.Index] }
	for _, block := range b.fn.Blocks {
		if block.Preds = slices.DeleteFunc(block.Preds, dead); dead(block) {
			block.Preds = nil
		}
	}
	b.fn.Returns = slices.DeleteFunc(b.fn.Returns, func(in *Instr) bool { return dead(in.Block) })
	b.fn.Blocks = slices.DeleteFunc(b.fn.Blocks, dead)
	for i, block := range b.fn.Blocks {
		block.Index = i
	}
}

// readOut returns the register of a variable at the end of a finished block.
func (b *builder) readOut(d definition) Reg {
	for {
		if _, ok := b.defs[d]; ok || len(d.block.Preds) != 1 {
			break
		}
		d.block = d.block.Preds[0]
	}
	return b.readIn(d)
}

// hold puts h in the current scope.
func (b *builder) hold(h *Holder) *Holder {
	h.Depth, b.inScope = len(b.inScope), append(b.inScope, h)
	if h.Outermost = b.depth == 0; h.Outermost {
		b.outermost = len(b.inScope)
	}
	return h
}

// holdFor is hold for something of a given extent.
func (b *builder) holdFor(h *Holder, extent escape.Extent) *Holder {
	if h.Held = extent&escape.Held != 0; extent&escape.Deferred != 0 && b.depth > 0 {
		h.Depth, b.hasLate = -1, true
		return h
	}
	return b.hold(h)
}

// maxDrops is how many drops are listed at one exit. Beyond it they are one DropAll,
// so that the graph does not grow as exits times variables.
const maxDrops = 16

// drops emits the drops of the holders from one place in scope up to another.
func (b *builder) drops(from, to int, n ast.Node, pos token.Pos) {
	if to-from > maxDrops {
		b.emit(&Instr{Op: DropAll, Depth: from, Syntax: n, Pos: pos})
		return
	}
	for i := to - 1; i >= from; i-- {
		in := &Instr{Op: Drop, Holder: b.inScope[i], Syntax: n, Pos: pos}
		if in.Holder.Kind == Turn {
			in.Args, in.Deep = []Reg{b.iterators[in.Holder]}, true
		}
		b.emit(in)
	}
}

// scoped runs f in a new scope, which ends where n does.
func (b *builder) scoped(n ast.Node, f func()) {
	from := len(b.inScope)
	b.depth++
	f()
	b.depth--
	b.drops(from, len(b.inScope), n, n.End()-1)
	b.inScope = b.inScope[:from]
}

// temporarily runs f in the scope of the temporaries of n.
func (b *builder) temporarily(n ast.Node, f func()) {
	b.scoped(n, func() { b.evaluating(n, f) })
}

// evaluating runs f, which evaluates the expressions of n.
func (b *builder) evaluating(n ast.Node, f func()) {
	outer, loose := b.at, len(b.loose)
	b.at = n
	f()
	b.settle(loose)
	b.at = outer
}

// leave emits the way out of the function. If results is nil, they are in their variables.
func (b *builder) leave(n ast.Node, pos token.Pos, results []Reg) {
	b.drops(b.outermost, len(b.inScope), n, pos)
	if b.fn.Deferred != 0 {
		b.fn.Defers = true
		b.emit(&Instr{Op: Defers, Args: []Reg{b.fn.Deferred}, Deep: true, Syntax: n, Pos: pos})
	}
	if results == nil {
		for v := range b.fn.Sig.Results().Variables() {
			results = append(results, b.load(b.variable(v)).reg)
		}
		b.loose = nil
	}
	if b.hasLate {
		b.emit(&Instr{Op: Noise, Syntax: n, Pos: pos})
	}
	b.drops(0, b.outermost, n, pos)
	b.fn.Returns = append(b.fn.Returns, b.emit(&Instr{Op: Return, Args: results, Deep: true, Syntax: n, Pos: pos}))
	b.jump(nil)
}

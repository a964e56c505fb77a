package lower

import (
	"go/ast"
	"go/token"
	"slices"
	"strconv"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/compiler/text"
)

// jumps is where the jumps of a function can go.
type jumps struct {
	targets []*target // the statements around the current one, innermost last
	labels  map[string]*label
}

// A target is a loop, switch or select.
type target struct {
	stmt ast.Stmt
	loop bool
	// depth is the number of live slots that outlast its body.
	depth int
	// clauseDepth is the same for the current clause, for fallthrough.
	clauseDepth int
	label       string // that break and continue give, if any does
	broken      bool

	// rangeFunc is set for a loop over a function. The iterator must finish before
	// anything outside the body dies, so a jump out of it that has more to drop
	// breaks the loop first. The variable exit then says which of jumps it was.
	rangeFunc bool
	exit      string
	jumps     []jump
}

// A label is one of the user's.
type label struct {
	byGoto, byBranch bool
	// branchName is the label that break and continue give. It differs if a goto
	// uses the label too, since lines may come between the label and its loop.
	branchName string
	// depth and nesting are the numbers of live slots and of targets there.
	depth, nesting int
}

// A jump is a break, continue, goto or fallthrough.
type jump struct {
	text *text.Code
	pos  token.Pos
	// depth and nesting are the numbers of live slots and of targets that remain.
	depth, nesting int
}

func (fn *function) findLabels(body *ast.BlockStmt) {
	program.ContainsOwn(body, func(s *ast.BranchStmt) bool {
		if s.Label != nil {
			l := fn.labels[s.Label.Name]
			if l == nil {
				l = &label{branchName: s.Label.Name}
				fn.labels[s.Label.Name] = l
			}
			if s.Tok == token.GOTO && l.byBranch && !l.byGoto || s.Tok != token.GOTO && l.byGoto && !l.byBranch {
				l.branchName = fn.fresh(s.Label.Name + "_")
			}
			l.byGoto, l.byBranch = l.byGoto || s.Tok == token.GOTO, l.byBranch || s.Tok != token.GOTO
		}
		return false
	})
}

// pendingLabels are those of a statement list that have not been passed.
type pendingLabels []*ast.LabeledStmt

func (fn *function) enterList(list []ast.Stmt) *pendingLabels {
	var labels pendingLabels
	for _, s := range list {
		for l, ok := s.(*ast.LabeledStmt); ok; l, ok = l.Stmt.(*ast.LabeledStmt) {
			labels = append(labels, l)
		}
	}
	return &labels
}

// reach notes that s is next. Go lets no goto jump over a declaration, so a label
// further on has the slots that are live now.
func (labels *pendingLabels) reach(fn *function, s ast.Stmt) {
	for len(*labels) > 0 && (*labels)[0].Pos() < s.Pos() {
		*labels = (*labels)[1:]
	}
	for _, stmt := range *labels {
		if l := fn.labels[stmt.Label.Name]; l != nil {
			l.depth, l.nesting = len(fn.live), len(fn.targets)
		}
	}
}

func (fn *function) labeled(s *ast.LabeledStmt) lowered {
	inner := fn.stmt(s.Stmt)
	if l := fn.labels[s.Label.Name]; l != nil && !l.byGoto {
		return inner // it has the label already
	}
	c := fn.whole(inner)
	if len(inner.lines()) == 0 {
		c = text.Lit(";")
	}
	return lowered{before: []*text.Code{fn.Splice(s, text.Replace(s.Stmt, c))}, bare: inner.bare, stops: inner.stops}
}

func (fn *function) enterTarget(s ast.Stmt, loop bool) *target {
	t := &target{stmt: s, loop: loop, depth: len(fn.live)}
	if labeled, ok := fn.a.Parents[s].(*ast.LabeledStmt); ok {
		if l := fn.labels[labeled.Label.Name]; l != nil && l.byBranch {
			t.label = l.branchName
		}
	}
	fn.targets = append(fn.targets, t)
	return t
}

// leaveTarget returns the label that the statement needs.
func (fn *function) leaveTarget(t *target) string {
	fn.targets = fn.targets[:len(fn.targets)-1]
	return t.label
}

func (fn *function) branch(s *ast.BranchStmt) []*text.Code {
	j := jump{text: fn.Splice(s), pos: s.Pos()}
	if s.Tok == token.GOTO {
		l := fn.labels[s.Label.Name]
		j.depth, j.nesting = l.depth, l.nesting
		return fn.jump(j)
	}
	for i, t := range slices.Backward(fn.targets) {
		if s.Label != nil && t.label != fn.labels[s.Label.Name].branchName || s.Tok == token.CONTINUE && !t.loop {
			continue
		}
		j.depth, j.nesting = t.depth, i+1
		t.broken = t.broken || s.Tok == token.BREAK
		if s.Label != nil {
			j.text = fn.Splice(s, text.Replace(s.Label, text.Lit(t.label)))
		} else if s.Tok == token.FALLTHROUGH {
			j.depth = t.clauseDepth
		}
		break
	}
	return fn.jump(j)
}

// jump returns the drops that a jump needs, and the jump.
func (fn *function) jump(j jump) []*text.Code {
	for _, t := range slices.Backward(fn.targets[j.nesting:]) {
		if !t.rangeFunc || t.depth == j.depth {
			continue
		}
		if t.exit == "" {
			t.exit = fn.fresh("exit")
		}
		if t.label == "" {
			t.label = fn.fresh("loop")
		}
		t.jumps = append(t.jumps, j)
		return append(fn.drops(fn.live[t.depth:], j.pos),
			text.At(j.pos, text.Lit(t.exit+" = "+strconv.Itoa(len(t.jumps)))), text.At(j.pos, text.Lit("break "+t.label)))
	}
	return append(fn.drops(fn.live[j.depth:], j.pos), j.text)
}

// resumeJumps goes on with the jumps that broke the loop t.
func (fn *function) resumeJumps(t *target, h *header) {
	if t.exit != "" {
		h.before = append(h.before, text.Lit(t.exit+" := 0"))
	}
	for i, j := range t.jumps {
		h.after = append(h.after, text.At(j.pos, text.Fill("if $ == $ {\n$}", text.Lit(t.exit), text.Lit(strconv.Itoa(i+1)), text.Terminated(fn.jump(j)))))
	}
}

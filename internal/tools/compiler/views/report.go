package views

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"math/bits"
	"path/filepath"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/points"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// A warning gives the view, its owner, the place that may free that, and the code to
// write instead.

func (j *judgement) warn(list *[]ownership.Problem, pos token.Pos, format string, args ...any) {
	j.ofCounts = append(j.ofCounts, pos)
	j.warnView(list, pos, format, args...)
}

// warnView is warn for a hazard that code would have too if it counted the same by hand.
func (j *judgement) warnView(list *[]ownership.Problem, pos token.Pos, format string, args ...any) {
	if j.analysis != nil && !slices.ContainsFunc(*list, func(p ownership.Problem) bool { return p.Pos == pos }) {
		*list = append(*list, ownership.Problem{Pos: pos, Message: fmt.Sprintf(format, args...)})
	}
}

// warnIfCounted warns now if t is counted, and otherwise leaves that to the callers
// that make it so.
func (j *judgement) warnIfCounted(t types.Type, pos token.Pos, format string, args ...any) {
	if j.plain.Counted(t) || j.plain.PointsToCounted(t) {
		j.warn(&j.warnings, pos, format, args...)
	} else if j.summary.ifCounted == "" && j.analysis != nil {
		j.summary.ifCounted = fmt.Sprintf("at %s, %s", j.fileLine(pos), fmt.Sprintf(format, args...))
	}
}

// warnSite reports s. If how is not empty, it says where s is known to go, and then Go
// memory may be given to the collector instead.
func (j *judgement) warnSite(list *[]ownership.Problem, s *site, how string, pos token.Pos, format string, args ...any) {
	switch {
	case s.isEnclosed():
		s.reported = true
	case !s.isMemory():
		j.warnView(list, pos, format, args...)
	case j.mayCollect(s.nodes[0], how, pos, fmt.Sprintf(format, args...)):
	case !j.plain.Counted(s.at.Type) && !j.plain.PointsToCounted(s.at.Type):
		j.warnIfCounted(s.at.Type, pos, format, args...)
	case s.at.Op == flow.Box && j.plain.IsForeign(s.at.Type): // the interface is only another name for it
		j.warnView(list, pos, format, args...)
	default:
		j.warn(list, pos, format, args...)
	}
}

// mayCollect notes that n outlives its block, if it is memory that the collector can own,
// and is known to do so: how, unless that is empty, says where it goes.
func (j *judgement) mayCollect(n *points.Node, how string, pos token.Pos, warning string) bool {
	m, d := n.At.Memory, j.origins[n.In.Func.Decl]
	if !n.Counted || m == (escape.Memory{}) || j.analysis == nil || m.Var != nil && !j.Analyze(d).Escapes.Vars[m.Var].IsMovable() {
		return false
	}
	if how = cmp.Or(how, j.Analyze(d).Escapes.Wrapped[m]); how == "" {
		return false
	}
	j.escapes = append(j.escapes, Escape{m, d, how, ownership.Problem{Pos: pos, Message: warning}})
	return true
}

// warnOf reports a view that a callee made, unless the collector can own it.
func (j *judgement) warnOf(view *points.Node, how string, pos token.Pos, format string, args ...any) {
	switch {
	case j.mayCollect(view, how, pos, fmt.Sprintf(format, args...)):
	case view.Counted:
		j.warn(&j.warnings, pos, format, args...)
	default:
		j.warnView(&j.warnings, pos, format, args...)
	}
}

// fateOf says where a sink keeps its value, or returns "" if that is only a doubt. A
// program that was right in spite of a doubt must free its objects as it did.
func (j *judgement) fateOf(sink *points.Sink) string {
	if sink.Fate > points.InObject {
		return ""
	}
	return j.describeSink(sink)
}

func (j *judgement) warnEscape(s *site, sink *points.Sink) {
	if s.reported {
		return
	}
	s.reported = true
	j.warnSite(&j.warnings, s, j.fateOf(sink), j.posOf(sink.In.Top(sink.At)), "%s %s, and %s %s: %s",
		j.subject(s), j.describeSink(sink), j.mayDie(s), j.describeKiller(j.firstKiller(s)), j.cure(s))
}

func (k *keeper) warnLost(s *site, c *course) {
	k.reported[s] = true
	k.warnSite(&k.Warnings, s, "is returned", c.lost.Pos, "%s is returned, but %s %s: %s", k.subject(s), k.mayDie(s), k.describeKiller(c.lostTo), k.cure(s))
}

func (k *keeper) warnStale(s *site, c *course) {
	if k.reported[s] {
		return
	}
	k.reported[s] = true
	if c.stale == nil {
		n := s.holding[0]
		k.warnSite(&k.Warnings, s, "is kept by a closure", n.At.Pos, "%s is in a closure that %s, and %s %s: %s",
			k.subject(s), k.why[n], k.mayDie(s), k.describeKiller(k.firstKiller(s)), k.cure(s))
		return
	}
	use := "may be used here"
	if c.overlaps {
		use = "may be used here on a later turn of its loop"
	}
	pos := k.posOf(c.stale)
	if c.stale.Op == flow.Defers || s.unwinds[c.stale] {
		use, pos = "may be used by a deferred call", k.posOf(s.at)
	}
	k.warnSite(&k.Warnings, s, "is used after its block", pos, "%s %s, but %s %s: %s", k.subject(s), use, k.mayDie(s), k.describeKiller(c.killer), k.cure(s))
}

// warnInner reports a view that a callee made, and that never comes to this function.
func (j *judgement) warnInner(view *points.Node, sink *points.Sink) {
	j.warnOf(view, j.fateOf(sink), j.posOf(sink.In.Top(sink.At)), "%s %s, and it may be freed as soon as %s goes on: %s",
		j.innerSubject(view), j.describeSink(sink), j.funcName(view.In.Func), innerCure(view, ""))
}

func (j *judgement) warnLoan(view *points.Node, callback, by *points.Instance, at *flow.Instr) {
	how, pos := "is stored outside the callback", j.posOf(callback.Top(at))
	if at.Op == flow.Return {
		how = "is returned by the callback"
	}
	if by.Func.Decl == j.Decl {
		pos = at.Pos
	} else {
		how += " at " + j.fileLine(at.Pos)
	}
	name := ""
	for i, v := range ownership.Operands(callback.Func.Sig) {
		if callback.Func.Decl == j.Decl && slices.ContainsFunc(callback.Regs[callback.Func.Params[i]].Pointers(), func(p points.Pointer) bool { return p.Node == view }) {
			name = v.Name()
		}
	}
	j.markReported(view)
	j.warnOf(view, how, pos, "%s is only lent, but %s, and it may be freed once that returns: %s", j.innerSubject(view), how, innerCure(view, name))
}

func (j *judgement) warnUnexpected(view *points.Node, in *points.Instance, at *flow.Instr) {
	j.markReported(view)
	first := in
	for first.Parent.Func.Decl.Pkg == in.Func.Decl.Pkg && first.Parent.Parent != nil {
		first = first.Parent
	}
	j.warnOf(view, "is kept by "+j.funcName(first.Func), j.posOf(in.Top(at)), "%s is given to %s, which may keep it (see %s) after %s has let it go: %s",
		j.innerSubject(view), j.funcName(first.Func), j.fileLine(at.Pos), j.funcName(view.In.Func), innerCure(view, ""))
}

func (j *judgement) markReported(view *points.Node) {
	for _, s := range j.sitesOf[view] {
		s.reported = true
	}
}

func (j *judgement) warnGiver(t points.Target, sink *points.Sink, where string) {
	var name string
	if t.Lit != nil {
		name = j.funcName(t.Lit)
	} else {
		name = ownership.FuncName(t.Func)
	}
	j.warnView(&j.warnings, j.posOf(sink.In.Top(sink.At)), "%s gives views, and %s, where %s may call it and keep them after their owner is freed: "+
		"give copies, as with bytes.Clone, or mark the interface's method //arc:borrowed", name, j.describeSink(sink), where)
}

func (j *judgement) warnLentResult(ret *flow.Instr, i int) {
	what, killer := "the result", ret
	if s, ok := ret.Syntax.(*ast.ReturnStmt); ok && i < len(s.Results) {
		what = types.ExprString(s.Results[i])
	}
	for id := ret.ID; id >= 0 && j.Instrs[id].Syntax == ret.Syntax; id-- {
		if j.timeline.changes[id].noise != quiet {
			killer = j.Instrs[id]
		}
	}
	j.warn(&j.warnings, ret.Pos, "%s is only lent, but it may be freed before the caller has retained it, %s: return what something else holds, or remove //arc:borrowed", what, j.describeKiller(killer))
}

func (j *judgement) warnTooLarge() {
	for _, s := range j.sites {
		s.reported = true
	}
	// With less to follow, the next attempt may succeed.
	before := len(j.escapes)
	for _, n := range j.graph.Views {
		if n.Counted && !n.Enclosed {
			j.mayCollect(n, "", j.posOf(n.In.Top(n.At)), "this memory reaches too much code for the compiler to follow, which may keep it: pass an *arc.Box")
		}
	}
	if len(j.escapes) > before {
		return
	}
	if !slices.ContainsFunc(j.graph.Views, func(n *points.Node) bool { return !n.Enclosed }) && len(j.graph.Views) > 0 {
		return
	}
	pos, example := j.Syntax.Pos(), ""
	if len(j.graph.Views) > 0 {
		at := j.graph.Views[0].In.Top(j.graph.Views[0].At)
		if e, ok := at.Syntax.(ast.Expr); ok {
			example = ", such as " + types.ExprString(e) + ","
		}
		pos = j.posOf(at)
	}
	warn := j.warnView
	if slices.ContainsFunc(j.graph.Views, func(n *points.Node) bool {
		return n.Counted && !n.Enclosed && !n.At.Collected && n.In.Parent == nil && (n.At.Op != flow.Box || !j.plain.IsForeign(n.At.Type))
	}) {
		warn = j.warn
	}
	warn(&j.warnings, pos, "the views that %s makes%s reach too much code for the compiler to follow, and their owners may be freed: "+
		"pass on handles or copies instead", j.funcName(j.Func), example)
}

func (j *judgement) posOf(at *flow.Instr) token.Pos {
	if at.Op == flow.Invoke {
		return at.Syntax.Pos()
	}
	return at.Pos
}

func (j *judgement) fileLine(pos token.Pos) string {
	p := j.Prog.Fset.Position(pos)
	name := filepath.Base(p.Filename)
	if dir := filepath.Dir(p.Filename); dir != filepath.Dir(j.file.Path) {
		name = filepath.Base(dir) + "/" + name
	}
	return fmt.Sprintf("%s:%d", name, p.Line)
}

func (j *judgement) line(pos token.Pos) string {
	return fmt.Sprintf("line %d", j.Prog.Fset.Position(pos).Line)
}

func (j *judgement) funcName(f *flow.Func) string {
	if decl, ok := f.Syntax.(*ast.FuncDecl); ok {
		name := ownership.FuncName(f.Decl.Info.Defs[decl.Name].(*types.Func))
		if f.Decl.Pkg != j.Decl.Pkg {
			name = f.Decl.Pkg.Name() + "." + name
		}
		return name
	} else if spec, ok := f.Syntax.(*ast.ValueSpec); ok {
		return "the initialiser of " + spec.Names[0].Name
	}
	return "the function at " + j.fileLine(f.Syntax.Pos())
}

// short returns e as the source has it, unless that is long.
func short(e ast.Expr) string {
	const maxLength = 48
	text := types.ExprString(e)
	if call, ok := e.(*ast.CallExpr); ok && len(text) > maxLength && len(call.Args) > 0 {
		return short(call.Fun) + "(…)"
	}
	return text
}

// variableName returns the variable that the views of s go straight into, or "".
func (j *judgement) variableName(s *site) string {
	var lhs, rhs []ast.Expr
	var parent ast.Node
	if j.analysis != nil {
		parent = j.analysis.Parent(s.at.Syntax)
	}
	if loop, ok := s.at.Syntax.(*ast.RangeStmt); ok {
		lhs = []ast.Expr{loop.Key, loop.Value}
	} else if assign, ok := parent.(*ast.AssignStmt); ok {
		lhs, rhs = assign.Lhs, assign.Rhs
	}
	i := s.index
	if len(rhs) > 1 {
		i = slices.IndexFunc(rhs, func(e ast.Expr) bool { return ast.Unparen(e) == s.at.Syntax })
	}
	if 0 <= i && i < len(lhs) {
		if id, ok := lhs[i].(*ast.Ident); ok && id.Name != "_" && j.Decl.Info.ObjectOf(id).Parent() != j.Decl.Pkg.Scope() {
			return id.Name
		}
	}
	return ""
}

func (j *judgement) viewName(s *site) string {
	if name := j.variableName(s); name != "" {
		return name
	}
	if e, ok := s.at.Syntax.(ast.Expr); ok {
		return short(e)
	}
	return "the value"
}

// ownerName returns the owner of s, or "" if the function has no name for it.
func (j *judgement) ownerName(s *site) string {
	if s.at.Op != flow.Invoke {
		return ""
	}
	operands, i, path := s.at.Call.Operands, j.viewedOperand(s), flow.Path("")
	if h := j.promised(s); i < 0 {
		if i, path = h.base-1, h.path; h.operands != 0 {
			i, path = bits.TrailingZeros32(h.operands), ""
		}
	}
	if i < 0 || operands[i].Expr == nil {
		return ""
	}
	return short(operands[i].Expr) + strings.TrimSuffix(string(path), "*")
}

// subject names the views of s, and their owner.
func (j *judgement) subject(s *site) string {
	switch h := s.at.Holder; {
	case s.isEnclosed():
		return j.viewName(s)
	case s.at.Op == flow.Box:
		return "an interface that holds " + j.viewName(s)
	case s.isMemory() && h.Var != nil && s.at.Pos == h.Var.Pos():
		return "a pointer to " + h.Var.Name()
	case s.isMemory():
		return j.viewName(s) + ", which is Go memory that holds counted values,"
	case s.at.Op == flow.Invoke && s.at.Call.Func == flow.Inside:
		return "a copy or part of the library's object on " + j.line(s.at.Pos)
	case s.at.Op == flow.Iterate:
		return fmt.Sprintf("%s, which %s lends for one turn,", j.viewName(s), short(h.Expr))
	}
	if s.index < 0 {
		return fmt.Sprintf("the view of %s that %s stores", cmp.Or(j.ownerName(s), "an object"), j.viewName(s))
	}
	if owner := j.ownerName(s); owner != "" {
		return fmt.Sprintf("%s, a view of %s,", j.viewName(s), owner)
	}
	if n := s.nodes[0]; n.In.Parent != nil {
		return fmt.Sprintf("%s, a view of %s at %s,", j.viewName(s), innerOwner(n), j.fileLine(n.At.Pos))
	}
	return j.viewName(s) + ", a view,"
}

func innerOwner(n *points.Node) string {
	if c := n.At.Call; n.At.Op == flow.Invoke && len(c.Operands) > 0 && c.Operands[0].Expr != nil {
		return short(c.Operands[0].Expr)
	}
	return "an object"
}

func (j *judgement) innerSubject(view *points.Node) string {
	if view.Counted {
		return fmt.Sprintf("the counted memory made at %s", j.fileLine(view.At.Pos))
	}
	return fmt.Sprintf("the view of %s made at %s", innerOwner(view), j.fileLine(view.At.Pos))
}

func (j *judgement) mayDie(s *site) string {
	if s.isMemory() {
		return "its counted values are released"
	}
	return cmp.Or(j.ownerName(s), "its owner") + " may be freed"
}

// firstKiller returns the first instruction after s that may free its owner, or nil.
func (j *judgement) firstKiller(s *site) *flow.Instr {
	st, seen := state{anchors: j.birth(s)}, map[*flow.Instr]bool{}
	for at := s.at; len(at.Next()) > 0 && st.killer == nil; {
		next := at.Next()
		i := slices.IndexFunc(next, func(in *flow.Instr) bool { return !seen[in] })
		if i < 0 {
			break
		}
		at, seen[next[i]] = next[i], true
		st = j.timeline.advance(st, at, nil)
	}
	return st.killer
}

// describeKiller says when an instruction, which may be nil, frees an owner.
func (j *judgement) describeKiller(at *flow.Instr) string {
	if at == nil || at.Op == flow.Return {
		return "once " + j.funcName(j.Func) + " returns"
	}
	if at.Op == flow.Defers && j.noisyDefer() != nil {
		return fmt.Sprintf("once the call that is deferred on %s runs", j.line(j.noisyDefer().Pos))
	}
	line, h := j.line(at.Pos), at.Holder
	e, isExpr := at.Syntax.(ast.Expr)
	switch _, leaving := at.Syntax.(*ast.ReturnStmt); {
	case at.Op == flow.Iterate, at.Op == flow.Drop && h.Kind == flow.Turn:
		return "when " + short(h.Expr) + " goes on"
	case j.timeline.changes[at.ID].noise == quiet && (j.repins[at] || j.timeline.changes[at.ID].unlinks):
		return "by the collector after " + line
	case at.Op == flow.Drop && h.Var != nil && leaving:
		return fmt.Sprintf("when %s dies at the return on %s", h.Var.Name(), line)
	case at.Op == flow.Drop && h.Var != nil:
		return fmt.Sprintf("when the block of %s ends on %s", h.Var.Name(), line)
	case at.Op == flow.Drop:
		return "when the statement on " + line + " ends"
	case isExpr && at.Op == flow.Invoke:
		return fmt.Sprintf("by the call of %s on %s", short(e.(*ast.CallExpr).Fun), line)
	case isExpr && (at.Op == flow.Own || at.Op == flow.Noise) && j.Decl.Info.Types[e].Assignable():
		return fmt.Sprintf("when %s is assigned on %s", short(e), line)
	}
	return "on " + line
}

func (j *judgement) describeSink(sink *points.Sink) string {
	var how string
	switch at := sink.At; sink.Fate {
	case points.Stored:
		how = "is stored in memory that outlasts the call"
		if _, isSend := at.Syntax.(*ast.SendStmt); isSend {
			how = "is sent on a channel"
		} else if s, ok := at.Syntax.(*ast.ExprStmt); ok && strings.HasPrefix(types.ExprString(s.X), "panic(") {
			how = "is given to panic"
		} else if v := at.Target; v != nil && v.IsField() {
			how = "is stored in the field " + v.Name()
		} else if v != nil {
			how = "is stored in the package variable " + v.Name()
		}
	case points.InObject:
		how = "is stored in an object"
	case points.Started:
		how = "is given to a goroutine"
	case points.Unread, points.Lent:
		name := "a function value"
		if e, ok := at.Syntax.(*ast.CallExpr); ok {
			name = short(e.Fun)
		}
		how = "is given to " + name + ", which may keep it"
	default:
		how = "is given by a closure to whoever calls it"
	}
	if sink.In.Func.Decl == j.Decl {
		return how
	}
	first := sink.In
	for first.Parent.Func.Decl != j.Decl {
		first = first.Parent
	}
	return fmt.Sprintf("is kept by %s (at %s it %s)", j.funcName(first.Func), j.fileLine(sink.At.Pos), how)
}

// cure says what to write in place of the views of s.
func (j *judgement) cure(s *site) string {
	switch {
	case s.at.Op == flow.Box:
		return "put the value in arc.NewBox, and pass that"
	case s.isMemory():
		return "put the value in arc.New and pass the handle, or in arc.NewBox"
	case s.at.Op == flow.Invoke && s.at.Call.Func == flow.Inside:
		return "use the reference itself"
	}
	handle := "its handle"
	if owner := j.ownerName(s); owner != "" {
		handle = "the handle " + owner
	}
	return "use " + copyOf(j.viewType(s), j.viewName(s)) + ", or pass on " + handle
}

// viewType returns the type of the views of s, or nil if they are inside another value.
func (j *judgement) viewType(s *site) types.Type {
	switch {
	case !s.flat || s.path != "" || s.index < 0:
		return nil
	case s.at.Op == flow.Iterate:
		key, value := escape.RangeTypes(s.at.Call.Sig)
		return []types.Type{key, value}[s.index]
	}
	return s.at.Call.Sig.Results().At(s.index).Type()
}

func innerCure(view *points.Node, name string) string {
	if view.Counted || view.Func == flow.Inside {
		return "copy the values out of it"
	}
	return "use " + copyOf(view.Func.Signature().Results().At(0).Type(), name)
}

// copyOf says how to copy a view of type t. Either that or its name may be missing.
func copyOf(t types.Type, name string) string {
	var clone string
	switch u := ownership.Core(t).(type) {
	case *types.Slice:
		if clone = "slices.Clone"; types.Identical(u.Elem(), types.Typ[types.Byte]) {
			clone = "bytes.Clone"
		}
	case *types.Basic:
		clone = "strings.Clone"
	case *types.Pointer:
		if name != "" {
			return "a copy: *" + name
		}
	}
	switch {
	case clone == "":
		return "a copy of the data"
	case name == "":
		return "a copy, from " + clone
	}
	return "a copy: " + clone + "(" + name + ")"
}

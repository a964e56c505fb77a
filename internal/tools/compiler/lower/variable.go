package lower

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/compiler/check"
	"github.com/arc-for-go/arc/internal/tools/compiler/optimize"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/compiler/text"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// A decl is the state of lowering one declaration.
type decl struct {
	*file
	a         *optimize.Plan
	borrowing optimize.Borrowing
	vars      map[*escape.Var]*variable
	serials   map[string]int
	generated map[string]bool
	// ambiguous has the names that mean more than one thing in the declaration.
	ambiguous map[string]bool
	// nested counts, for each function, the hoisted variables of its inner blocks.
	nested map[ast.Node]int
}

// A storage is how a variable holds its references.
type storage uint8

const (
	unowned   storage = iota // it is plain, or borrows
	hoisted                  // it is a slot, declared at the top of its function
	param                    // it is a slot already
	scoped                   // it stays where it is, and a Scope owns it
	collected                // it stays where it is, and the collector owns it
	result                   // it is the caller's, once the function returns
)

// A variable is a local variable, parameter or named result.
type variable struct {
	*escape.Var
	name string
	// mention is its name where the source has it, which is not final until it is declared.
	mention *text.Code
	// stale is set if its slot has been another's.
	stale   bool
	pointer string // to it, if it is collected
	storage storage
	slot    *slot   // if hoisted or param
	holder  *holder // if scoped
	home    *holder // owns the sites whose home it is
	// mayStayEmpty is set if one of those is left to the collector after all.
	mayStayEmpty bool
}

func (f *file) lowerDecl(a *optimize.Plan) *text.Code {
	d := &decl{
		file: f, a: a, borrowing: a.Borrow(),
		vars: map[*escape.Var]*variable{}, serials: map[string]int{}, generated: map[string]bool{},
		ambiguous: map[string]bool{}, nested: map[ast.Node]int{},
	}
	d.planVariables()
	d.notePiles()
	d.noteCollected()
	defer func() {
		for name := range d.generated {
			f.AllGenerated[name] = true
		}
	}()
	if spec, ok := a.Decl.(*ast.ValueSpec); ok {
		return d.initializer(spec)
	}
	fn := a.Decl.(*ast.FuncDecl)
	return d.lowerFunc(fn, fn.Type, fn.Body, nil)
}

// variable returns the local variable that e names, or nil.
func (d *decl) variable(e ast.Expr) *variable { return d.vars[d.a.VarOf(e)] }

// planVariables decides how each variable is stored, and what it is called.
func (d *decl) planVariables() {
	meaning := map[string]types.Object{}
	for n := range ast.Preorder(d.a.Decl) {
		if id, ok := n.(*ast.Ident); ok {
			if obj := d.Info.ObjectOf(id); obj != nil && obj.Parent() != nil {
				d.ambiguous[id.Name] = d.ambiguous[id.Name] || meaning[id.Name] != nil && meaning[id.Name] != obj
				meaning[id.Name] = obj
			}
		} else if obj := d.Info.Implicits[n]; obj != nil {
			d.ambiguous[obj.Name()] = true
		}
	}

	shown := d.shownResults()
	loopDefers := map[ast.Node]bool{}
	for _, ev := range d.a.VarsInOrder() {
		if _, ok := loopDefers[ev.Func]; !ok {
			loopDefers[ev.Func] = d.defersInLoop(ev.Func)
		}
		v := &variable{Var: ev, name: ev.Obj.Name(), storage: d.storageOf(ev, loopDefers[ev.Func])}
		if d.vars[ev] = v; v.storage == hoisted && !v.Outermost {
			d.nested[v.Func]++
		}
		ambiguous := d.ambiguous[v.name]
		if v.storage == hoisted && (ambiguous || d.IsGlobal(v.name)) || check.IsBlank(ev) && v.storage != unowned ||
			shown[v.name] != nil && shown[v.name] != ev.Obj ||
			ev.Obj.Kind() == types.ResultVar && shown[v.name] == nil && (ambiguous || v.name == "_") && d.a.Counting.Counted(d.a.SignatureOf(ev.Func).Results()) {
			v.name = d.fresh(v.name + "_")
		}
		if v.mention = text.Lit(v.name); v.storage == collected {
			v.pointer = d.fresh(v.name + "Ptr")
		}
	}
	for e, site := range d.a.Escapes.Sites {
		if site.Home != nil && site.Encloses && !d.a.Views.Encloses[e] {
			d.vars[site.Home].mayStayEmpty = true
		}
	}
	d.Renames = slices.DeleteFunc(slices.Clone(d.tags), func(e text.Edit) bool { return e.From < d.a.Decl.Pos() || e.From > d.a.Decl.End() })
	for n := range ast.Preorder(d.a.Decl) {
		if id, ok := n.(*ast.Ident); ok {
			if v := d.variable(id); v != nil && v.pointer != "" && d.Info.Uses[id] != nil {
				d.Renames = append(d.Renames, text.Replace(id, text.Lit("(*"+v.pointer+")")))
			} else if v != nil && (v.name != id.Name || v.storage == hoisted) {
				d.Renames = append(d.Renames, text.Replace(id, v.mention))
			}
		}
	}
	slices.SortFunc(d.Renames, func(a, b text.Edit) int { return int(a.From - b.From) })
}

// shownResults returns the results that keep their names, since the documentation
// shows them, while the other variables of those names are given new ones.
func (d *decl) shownResults() map[string]*types.Var {
	fn, ok := d.a.Obj.(*types.Func)
	if !ok || !fn.Exported() || !d.a.Counting.Counted(fn.Signature().Results()) {
		return nil
	}
	shown := map[string]*types.Var{}
	for v := range fn.Signature().Results().Variables() {
		shown[v.Name()] = v
	}
	delete(shown, "_")
	for n := range ast.Preorder(d.a.Decl) {
		if obj := d.Info.Implicits[n]; obj != nil {
			delete(shown, obj.Name())
		} else if id, ok := n.(*ast.Ident); ok && d.Info.Defs[id] != nil && d.Info.Defs[id].Parent() != nil && d.a.VarOf(id) == nil {
			delete(shown, id.Name)
		}
	}
	return shown
}

func (d *decl) storageOf(v *escape.Var, loopDefers bool) storage {
	_, candidate := d.a.Candidates[v]
	_, owns := d.borrowing.Owns[v]
	switch {
	case !d.a.Counting.Counted(v.Obj.Type()) || d.a.Lent[v] || candidate && !owns:
		return unowned
	case v.Obj.Kind() == types.ResultVar:
		return result
	case v.Collected:
		return collected
	case v.Extent&escape.Held != 0 || v.Distinct || loopDefers && d.a.IsLate(v, v.Extent):
		return scoped
	case check.IsParam(v):
		return param
	case d.TypeName(v.Obj.Type(), program.FuncBody(v.Func).Lbrace+1) == nil:
		return scoped
	}
	return hoisted
}

func hasGoto(body *ast.BlockStmt) bool {
	return program.ContainsOwn(body, func(s *ast.BranchStmt) bool { return s.Tok == token.GOTO })
}

// defersInLoop reports whether a defer statement of fn may run more than once.
func (d *decl) defersInLoop(fn ast.Node) bool {
	body := program.FuncBody(fn)
	return d.a.Defers[fn] && (hasGoto(body) || program.ContainsOwn(body, func(s *ast.DeferStmt) bool {
		for n := ast.Node(s); n != fn; n = d.a.Parents[n] {
			switch n.(type) {
			case *ast.ForStmt, *ast.RangeStmt:
				return true
			}
		}
		return false
	}))
}

// prepare makes what must exist before the declaration of v runs.
func (b *builder) prepare(v *variable) {
	if v.Home {
		v.home = b.newHolder(v.name+"Memory", v.HomeExtent, b.a.IsLate(v.Var, v.HomeExtent), false)
		b.enliven(v.home.slot)
		if v.home.child && v.mayStayEmpty {
			b.add(text.Fill("_ = $", v.home.ref))
		}
	}
	late := b.a.IsLate(v.Var, v.Extent)
	switch v.storage {
	case hoisted, param:
		name := func() string { return v.name }
		switch {
		case v.storage == param || v.Captured || v.AddressTaken:
			v.slot = b.newSlot(v.name, v.Obj.Type(), late)
		case b.nested[v.Func] > maxNamed && !v.Outermost:
			v.slot = b.sharedSlot("", v.Obj.Type(), late)
			name = b.numbered("v")
		default:
			v.slot = b.sharedSlot(v.Obj.Name(), v.Obj.Type(), late)
		}
		v.stale, v.slot.declared = v.slot.used, v.storage == param
		v.name = b.use(v.slot, name).name
		v.mention.Text = v.name
		b.enliven(v.slot)
	case scoped:
		v.holder = b.newHolder(v.name+"Scope", v.Extent, late, v.isPerTurn())
		b.enliven(v.holder.slot)
	}
}

// isPerTurn reports whether v belongs to a for statement, and it can be told
// that each turn has its own copy.
func (v *variable) isPerTurn() bool {
	return v.InForHeader && (v.Captured || v.AddressTaken) && v.storage != hoisted
}

// register gives a variable, which now has its value, to its Scope or the collector.
func (b *builder) register(v *variable) {
	if v != nil && v.storage == scoped {
		b.add(b.Rt("Own($, &$)", v.holder.ref, text.Lit(v.name)))
	} else if v != nil && v.storage == collected {
		b.moveToCollector(v)
	}
}

// adopt makes a variable own the value that Go has just given it by the name
// given: it is a parameter, or is declared by a range, select or type switch.
// If owned is set, the reference is the variable's already.
func (b *builder) adopt(v *variable, given string, owned bool) {
	b.prepare(v)
	if v.storage == unowned || v.storage == result {
		return
	}
	if !owned {
		b.mayShare(v.Obj.Pos(), v.Obj.Type())
		b.noteRetain(v.Obj.Pos(), v.Obj.Name(), b.whyOwns(v))
		b.add(text.Fill("$ = $", text.Lit(v.name), b.retain(text.Ident(given, v.Obj.Type()), v.Obj.Type())))
	}
	b.register(v)
}

// whyOwns explains why v does not borrow.
func (d *decl) whyOwns(v *variable) string {
	name := v.Obj.Name()
	switch e, stopped := d.borrowing.Owns[v.Var]; {
	case v.storage == result:
		return name + " is a result"
	case stopped:
		return name + " must own it: " + d.explain(e)
	case v.Extent&escape.Held != 0:
		return "a closure keeps " + name
	case v.AddressTaken:
		return "the address of " + name + " is taken"
	case v.AssignedInClosure:
		return "a closure assigns " + name
	case d.a.IsLate(v.Var, v.Extent):
		return name + " lives until deferred calls have run"
	}
	return name + " owns its value"
}

// mayShare refuses a retain that a type does not have.
func (d *decl) mayShare(pos token.Pos, t types.Type) {
	if part := d.a.MoveOnly(t); part != nil {
		d.Refuse(pos, check.SharedMessage, d.TypeString(part))
	}
}

// retain returns code that retains c, of type t, and has its value.
func (d *decl) retain(c *text.Code, t types.Type) *text.Code {
	if ownership.IsHandle(t) {
		return text.Fill("$.Retain()", c)
	}
	return d.Rt("Retain($)", c)
}

// drop returns code that drops the variable of type t with the given name.
func (d *decl) drop(name *text.Code, t types.Type) *text.Code {
	if ownership.IsHandle(t) {
		return d.Rt("Drop(&$)", name)
	}
	return d.Rt("DropValue(&$)", name)
}

// boolean returns true or false, in a way that the user cannot have redefined.
func (d *decl) boolean(v bool) *text.Code {
	name, spelled := "false", "(0 != 0)"
	if v {
		name, spelled = "true", "(0 == 0)"
	}
	if d.Declares[name] || d.Types.Scope().Lookup(name) != nil {
		return text.Lit(spelled)
	}
	return text.Lit(name)
}

// fresh returns a name that means nothing else in the declaration. If base is
// one letter, ends in _, or is taken, a number follows it.
func (d *decl) fresh(base string) string {
	numbered := len(base) == 1 || strings.HasSuffix(base, "_")
	for {
		name := base
		if n := d.serials[base]; numbered || n > 0 {
			name += strconv.Itoa(n + 1)
		}
		d.serials[base]++
		if !d.IsTaken(name) && !d.generated[name] {
			d.generated[name] = true
			return name
		}
	}
}

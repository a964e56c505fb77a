package fix

import (
	"fmt"
	"go/ast"
	"go/types"
	"maps"
	"path/filepath"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/fix/ledger"
	"github.com/arc-for-go/arc/internal/tools/generate"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A pass converts what it can of the files that are not ARC source yet.
type pass struct {
	Options
	trial *generate.Trial
	// done has the text of the files that earlier passes have converted.
	done map[string][]byte

	files  []*file
	byPath map[string]*file
	// all has every file of the named packages, in this round.
	all     []*program.File
	ledgers map[*program.Program]*ledger.Ledger
	mocks   []ledger.Mock
	guesses guesses
	// wasObscure has the methods of interfaces that ARC source could not call, by name.
	wasObscure map[string]bool
	// round counts from 0, and setback is the last in which a function was given up for good.
	round, setback int
}

// hopefulRounds is for how many rounds, from the start or from a setback, a function that has failed
// is tried again if its callees change. After that a pass only gives up, and so must end.
const hopefulRounds = 4

func (p *pass) run() error {
	if err := p.survey(p.done); err != nil {
		return err
	}
	p.choose()
	p.poll()
	for _, f := range p.files {
		f.pins = p.guesses.pinsOf(f.original)
		for _, u := range f.units {
			if u.function() != nil {
				u.values = p.guesses.valueDirectives(u.original)
			}
		}
	}
	for len(p.live()) > 0 {
		changed := p.check(false)
		if !changed && p.round > 0 {
			changed = p.checkMakers() || p.checkIrregulars() || p.checkTypes() || p.dropIdle() || p.check(true) || p.checkRescuers()
		}
		if !changed && p.round > 0 {
			var err error
			if changed, err = p.compile(); err != nil || !changed {
				return err
			}
		}
		p.round++
		overlay := maps.Clone(p.done)
		for _, f := range p.live() {
			overlay[f.path] = f.mark()
		}
		if err := p.survey(overlay); err != nil {
			return err
		}
	}
	return nil
}

func (p *pass) live() []*file {
	return slices.DeleteFunc(slices.Clone(p.files), func(f *file) bool { return f.dropped })
}

func (p *pass) survey(overlay map[string][]byte) (err error) {
	p.Progress(fmt.Sprintf("round %d: reading packages", p.round+1))
	if p.all, err = p.trial.Survey(overlay); err != nil {
		return err
	}
	for _, src := range p.all {
		if p.round == 0 {
			p.mocks = append(p.mocks, ledger.Mocks(src)...)
		}
	}
	p.ledgers = map[*program.Program]*ledger.Ledger{}
	for _, src := range p.all {
		if p.ledgers[src.Program] == nil {
			p.ledgers[src.Program] = ledger.New(src.Program, func(fn *types.Func) ledger.Shape {
				if u := p.unitOf(src.Program, fn); u != nil && u.isConverted() {
					return u.plan.Shape
				}
				return ledger.Shape{}
			}, p.mocks)
		}
		if f := p.byPath[src.Path]; f != nil {
			f.marked = src
			for i, d := range declarationsOf(src) {
				f.units[i].decl = d
			}
		}
	}
	return nil
}

// unitOf returns the unit that declares fn, or nil.
func (p *pass) unitOf(prog *program.Program, fn *types.Func) *unit {
	if f := p.byPath[prog.Prog.Fset.PositionFor(fn.Pos(), false).Filename]; f != nil {
		for _, u := range f.units {
			if u.function() != nil && u.function().Name.Name == fn.Name() && u.name() == ownership.FuncName(fn) {
				return u
			}
		}
	}
	return nil
}

// choose finds the files that count, or that one which does might need.
func (p *pass) choose() {
	p.byPath, p.guesses, p.wasObscure = map[string]*file{}, guesses{}, map[string]bool{}
	for _, src := range p.all {
		if src.ARC || len(p.Only) > 0 && !slices.Contains(p.Only, src.Path) {
			continue
		}
		l := p.ledgers[src.Program]
		f := &file{path: src.Path, original: src, marked: src}
		for _, d := range declarationsOf(src) {
			f.units = append(f.units, newUnit(l, f, d))
		}
		if len(p.Only) == 0 && !l.Concerns(src) && !slices.ContainsFunc(f.units, func(u *unit) bool { return len(u.strays) > 0 }) {
			continue
		}
		if ast.IsGenerated(src.Syntax) {
			f.drop(&refusal{f.lineOf(src.Syntax.Package), wholeFile, "it is generated"})
		} else {
			p.guesses.open(src)
		}
		for n := range ast.Preorder(src.Syntax) {
			if _, isField := n.(*ast.Field); isField && src.ByNode[n] != nil {
				fn := src.ByNode[n].Obj.(*types.Func)
				p.wasObscure[ownership.QualifiedName(fn)] = src.TermsOf(fn).IsObscure()
			}
		}
		p.files, p.byPath[f.path] = append(p.files, f), f
	}
}

func newUnit(l *ledger.Ledger, f *file, d *program.Declaration) *unit {
	u := &unit{file: f, original: d, decl: d, captured: map[string]bool{}, troubles: map[int]refusal{}}
	ops := l.OpsIn(d.File, d.Decl)
	u.calls = ledger.CallsIn(ops)
	ast.Inspect(d.Decl, func(n ast.Node) bool {
		e, _ := n.(ast.Expr)
		if sel, ok := n.(*ast.SelectorExpr); ok && ops[e] == nil && (sel.Sel.Name == "Retain" || sel.Sel.Name == "Release") {
			if fn, ok := d.Info.Uses[sel.Sel].(*types.Func); ok && fn.Signature().Params().Len() == 0 {
				u.strays = append(u.strays, sel)
			}
		}
		return ops[e] == nil
	})
	if fn, ok := d.Obj.(*types.Func); ok {
		u.obscure = d.TermsOf(fn).IsObscure() || fn.Signature().TypeParams() != nil || fn.Signature().RecvTypeParams() != nil
		u.contract, u.inferred, u.irregular = d.ContractOf(fn), d.TermsOf(fn) != nil, d.TermsOf(fn).Irregularity()
		if u.before = ownDirectives(d, u.contract); ownership.IsManual(d.Decl) {
			u.final, u.why = true, &refusal{f.lineOf(d.Decl.Pos()), "it is marked //arc:manual", ""}
		}
	}
	return u
}

// check has the ledger check the functions whose beliefs have changed, or else all those with a
// plan from an earlier round. It reports whether that changes the next round.
func (p *pass) check(all bool) (changed bool) {
	for _, f := range p.live() {
		p.Progress(fmt.Sprintf("round %d: checking %s", p.round+1, filepath.Base(f.path)))
		for _, u := range f.units {
			was, shape := u.directives(), u.shape()
			switch {
			case u.final || u.plan == nil && (all || p.round >= p.setback+hopefulRounds):
			case all && u.plan.Decl != u.decl.Decl:
				p.checkUnit(u)
			case !all:
				if beliefs := "." + p.ledgers[u.decl.Program].Beliefs(u.decl); beliefs != u.beliefs || u.function() == nil {
					u.beliefs = beliefs
					p.checkUnit(u)
				}
			}
			if fn, ok := u.decl.Obj.(*types.Func); ok && !u.decl.ARC && u.plan == nil && !u.obscure && p.round > 0 {
				u.pinned = u.pinned || !program.SameTerms(u.decl.ContractOf(fn), u.contract)
			}
			changed = changed || f.dropped || !slices.Equal(u.directives(), was) || u.shape() != shape
		}
	}
	return changed
}

func (u *unit) shape() ledger.Shape {
	if u.plan == nil {
		return ledger.Shape{}
	}
	return u.plan.Shape
}

func (p *pass) checkUnit(u *unit) {
	l := p.ledgers[u.decl.Program]
	fn, _ := u.decl.Obj.(*types.Func)
	plan, why := l.Check(u.decl, u.original.Doc, u.captured, u.marks())
	if why == nil && len(plan.Manual) > 0 && (plan.Makes != 0 || !u.keepsContract(plan)) {
		plan, why = nil, plan.Because
	}
	switch {
	case why == nil && p.round > p.setback+2*hopefulRounds && u.plan != nil && (plan.Shape != u.plan.Shape || plan.Lends != u.plan.Lends || !slices.Equal(plan.Consumes, u.plan.Consumes)):
		u.leave(&refusal{u.file.lineOf(u.decl.Decl.Pos()), string(ledger.Unknown), "its contract depends on itself"})
	case why == nil:
		u.plan, u.why = plan, nil
	case u.function() == nil && p.round == 0: // the structs do not own their fields yet
	case l.IsSweeper(fn):
		u.leave(&refusal{u.file.lineOf(u.decl.Decl.Pos()), sweeper, "some of them still count by hand, or may"})
	default:
		u.leave(u.file.refusalOf(why))
	}
}

// giveUp leaves u for good.
func (p *pass) giveUp(u *unit, why *refusal) {
	u.leave(why)
	u.final, p.setback = true, p.round
}

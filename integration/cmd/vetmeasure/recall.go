package main

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"math/rand/v2"
	"os"
	"regexp"
	"runtime/debug"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"
	driver "golang.org/x/tools/go/analysis/checker"

	"github.com/arc-for-go/arc/arcvet"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/vetcmd"
)

// A site is a statement x.Release() or x.Free(), deferred or not.
type site struct {
	act      *driver.Action
	stmt     *ast.Stmt // in its list
	receiver ast.Expr
}

func (s site) kind() string {
	switch ast.Unparen(s.receiver).(type) {
	case *ast.SelectorExpr:
		return "field"
	case *ast.IndexExpr:
		return "element"
	}
	return "variable"
}

// recall removes n releases, one at a time, from the syntax trees in memory, and
// counts those for which their package then has a report that it did not have.
func recall(random *rand.Rand, n int, only *regexp.Regexp) error {
	debug.SetGCPercent(400) // the heap is large, and nearly all of it lives on
	graph, _, err := vetcmd.Check(corpus)
	if err != nil {
		return err
	}
	var sites []site
	for _, act := range graph.Roots {
		sites = append(sites, releases(act)...)
	}
	sites = slices.DeleteFunc(sites, func(s site) bool { return !only.MatchString(where(s.act.Package, (*s.stmt).Pos())) })
	slices.SortFunc(sites, compareSites)
	random.Shuffle(len(sites), func(i, j int) { sites[i], sites[j] = sites[j], sites[i] })
	sample := sites[:min(n, len(sites))]

	tried, found := make(map[string]int), make(map[string]int)
	for _, s := range sample {
		original := *s.stmt
		// The receiver stays, so that the code would still compile.
		blank := &ast.Ident{NamePos: original.Pos(), Name: "_"}
		*s.stmt = &ast.AssignStmt{Lhs: []ast.Expr{blank}, TokPos: original.Pos(), Tok: token.ASSIGN, Rhs: []ast.Expr{s.receiver}}
		reports, err := recheck(s.act)
		if *s.stmt = original; err != nil {
			return err
		}
		tried[s.kind()]++
		if slices.ContainsFunc(reports, func(d analysis.Diagnostic) bool {
			return d.Category != "skipped" && !reportedAt(s.act, d.Pos, d.Message)
		}) {
			found[s.kind()]++
		} else {
			fmt.Printf("missed\t%s\t%s\n", where(s.act.Package, original.Pos()), types.ExprString(s.receiver))
		}
	}
	total := 0
	for _, kind := range slices.Sorted(maps.Keys(tried)) {
		fmt.Printf("%s: %d of %d\n", kind, found[kind], tried[kind])
		total += found[kind]
	}
	fmt.Printf("%d of %d removals reported (%.1f%%), sampled from %d releases\n", total, len(sample), percent(total, len(sample)), len(sites))
	return nil
}

func compareSites(a, b site) int {
	return strings.Compare(where(a.act.Package, (*a.stmt).Pos()), where(b.act.Package, (*b.stmt).Pos()))
}

// reportedAt reports whether the unchanged package has the report. A leak whose
// message changes only because it has gained an exit is a new report.
func reportedAt(act *driver.Action, pos token.Pos, message string) bool {
	return slices.ContainsFunc(act.Diagnostics, func(d analysis.Diagnostic) bool { return d.Pos == pos && d.Message == message })
}

// releases returns the sites of a package, but for those already reported as
// one release too many.
func releases(act *driver.Action) (sites []site) {
	info := act.Package.TypesInfo
	for _, file := range act.Package.Syntax {
		for n := range ast.Preorder(file) {
			var list []ast.Stmt
			switch n := n.(type) {
			case *ast.BlockStmt:
				list = n.List
			case *ast.CaseClause:
				list = n.Body
			case *ast.CommClause:
				list = n.Body
			}
			for i, stmt := range list {
				receiver := released(info, stmt)
				if receiver != nil && !slices.ContainsFunc(act.Diagnostics, func(d analysis.Diagnostic) bool {
					return d.Category == "overrelease" && d.Pos == stmt.Pos()
				}) {
					sites = append(sites, site{act, &list[i], receiver})
				}
			}
		}
	}
	return sites
}

// released returns x if stmt is a site, and otherwise nil.
func released(info *types.Info, stmt ast.Stmt) ast.Expr {
	var expr *ast.CallExpr
	switch stmt := stmt.(type) {
	case *ast.ExprStmt:
		expr, _ = stmt.X.(*ast.CallExpr)
	case *ast.DeferStmt:
		expr = stmt.Call
	}
	if expr == nil {
		return nil
	}
	call, _ := ownership.ParseCall(info, expr)
	if call.Method == nil || ownership.Builtin().Counting(info.TypeOf(call.Method.X)) == nil {
		return nil
	}
	if name := call.Func.Name(); name != "Release" && name != "Free" {
		return nil
	}
	return call.Method.X
}

// recheck runs the analyzer again on act's package alone, with the facts that
// the first run found in its dependencies.
func recheck(act *driver.Action) (reports []analysis.Diagnostic, err error) {
	pkg, summaries := act.Package, act.Deps[0]
	pass := &analysis.Pass{
		Fset: pkg.Fset, Files: pkg.Syntax, Pkg: pkg.Types, TypesInfo: pkg.TypesInfo,
		ReadFile:         os.ReadFile,
		ImportObjectFact: summaries.ObjectFact,
		ExportObjectFact: func(types.Object, analysis.Fact) {},
		Report:           func(d analysis.Diagnostic) { reports = append(reports, d) },
		ResultOf:         make(map[*analysis.Analyzer]any),
	}
	if pass.ResultOf[summaries.Analyzer], err = summaries.Analyzer.Run(pass); err == nil {
		_, err = arcvet.Analyzer.Run(pass)
	}
	return reports, err
}

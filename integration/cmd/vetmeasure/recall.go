package main

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"math/rand/v2"
	"regexp"
	"runtime/debug"
	"slices"
	"strings"
	"sync"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/vetcmd"
)

// A site is a statement x.Release() or x.Free(), deferred or not.
type site struct {
	pkg vetcmd.Package
	// known is what is reported of the package as it stands.
	known    []vetcmd.Report
	where    string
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
	var mu sync.Mutex
	var sites []site
	if err := vetcmd.Inspect(corpus, func(pkg vetcmd.Package) error {
		found, err := pkg.Check(false)
		if err == nil {
			mu.Lock()
			defer mu.Unlock()
			sites = append(sites, releases(pkg, found.Reports)...)
		}
		return err
	}); err != nil {
		return err
	}
	sites = slices.DeleteFunc(sites, func(s site) bool { return !only.MatchString(s.where) })
	slices.SortFunc(sites, func(a, b site) int { return strings.Compare(a.where, b.where) })
	random.Shuffle(len(sites), func(i, j int) { sites[i], sites[j] = sites[j], sites[i] })
	sample := sites[:min(n, len(sites))]

	tried, found := make(map[string]int), make(map[string]int)
	for _, s := range sample {
		original := *s.stmt
		// The receiver stays, so that the code would still compile.
		blank := &ast.Ident{NamePos: original.Pos(), Name: "_"}
		*s.stmt = &ast.AssignStmt{Lhs: []ast.Expr{blank}, TokPos: original.Pos(), Tok: token.ASSIGN, Rhs: []ast.Expr{s.receiver}}
		after, err := s.pkg.Check(false)
		if *s.stmt = original; err != nil {
			return err
		}
		tried[s.kind()]++
		// A leak whose message changes only because it has gained an exit is a new report.
		if slices.ContainsFunc(after.Reports, func(r vetcmd.Report) bool {
			return r.Category != "skipped" && !slices.ContainsFunc(s.known, func(old vetcmd.Report) bool { return old.Note == r.Note })
		}) {
			found[s.kind()]++
		} else {
			fmt.Printf("missed\t%s\t%s\n", s.where, types.ExprString(s.receiver))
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

// releases returns the sites of a package, but for those already reported as
// one release too many.
func releases(pkg vetcmd.Package, known []vetcmd.Report) (sites []site) {
	for _, file := range pkg.Pass.Files {
		for n := range ast.Preorder(file) {
			list := ownership.StatementsOf(n)
			for i, stmt := range list {
				receiver, at := released(pkg.Pass.TypesInfo, stmt), pkg.Pass.Fset.Position(stmt.Pos())
				if receiver != nil && !slices.ContainsFunc(known, func(r vetcmd.Report) bool {
					return r.Category == "overrelease" && r.Position == at
				}) {
					sites = append(sites, site{pkg, known, where(pkg.ID, at), &list[i], receiver})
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

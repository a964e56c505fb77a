package randprog

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
)

// A program of this family is built from forms: templates that are composed at
// random. In a form,
//
//	$name     is filled in by whoever uses the form;
//	#         makes a package-level name unique, and @ a local one;
//	a ==> b   declares a at package level, and stands for b;
//	!         at the start marks it as risky.
//
// A risky form carries a view beyond the function that made it, or out of the
// compiler's sight, so that a warning is to be expected. Most programs have none,
// and so the compiler should prove or keep each of their views. The rest have one
// at most, since a warning for one fault would hide silence about another.

// IsRisky reports whether the view program with a seed may have a risky form.
func IsRisky(seed int) bool { return seed%4 == 0 }

// ViewProgram returns the files of one program, by their paths in the module
// testdata/views. All are named p<seed>.go.
func ViewProgram(seed int) map[string]string {
	g := &viewGenerator{Rand: rand.New(rand.NewPCG(uint64(seed), 1)), seed: seed, mayRisk: IsRisky(seed)}
	g.budget, g.mayPanic, g.exits = 1+g.IntN(5), true, []string{"return"}
	body := g.block(g.ownerAndView, g.stmts)
	g.decls = append(g.decls,
		fmt.Sprintf("func program%d() {\n%s}", seed, body),
		fmt.Sprintf("func init() { kit.Register(%d, program%[1]d, func() {\n%s}) }", seed, strings.Join(g.resets, "")))

	name := fmt.Sprintf("p%d.go", seed)
	files := map[string]string{name: viewFile("main", g.decls)}
	if len(g.otherDecls) > 0 {
		files["other/"+name] = viewFile("other", g.otherDecls)
	}
	return files
}

// Uncounted begins a comment with a statement that only a build with no counting
// must run. It stands in for a Dealloc, which such a build never calls.
const Uncounted = "// uncounted: "

var viewImports = []string{
	"bufio", "bytes", "cmp", "container/heap", "container/list", "context", "encoding/json", "errors", "fmt", "io", "iter", "maps", "slices", "sort",
	"strconv", "strings", "sync", "sync/atomic", "unsafe",
	"example.com/m/kit", "example.com/m/lib", "example.com/m/other", "github.com/arc-for-go/arc",
}

var qualifier = regexp.MustCompile(`\b[a-z]+\.`)

func viewFile(pkg string, decls []string) string {
	text := strings.Join(decls, "\n\n")
	used := qualifier.FindAllString(text, -1)
	var imports strings.Builder
	for _, path := range viewImports {
		if slices.Contains(used, path[strings.LastIndexByte(path, '/')+1:]+".") {
			fmt.Fprintf(&imports, "%q\n", path)
		}
	}
	return fmt.Sprintf("//go:build arc\n\npackage %s\n\nimport (\n%s)\n\n%s\n", pkg, &imports, text)
}

type viewGenerator struct {
	*rand.Rand
	viewScope
	seed, serial      int
	budget            int // of statements that have others in them
	mayRisk           bool
	decls, otherDecls []string
	resets            []string // statements that clear the package variables
}

// A viewScope is what the statement being written may refer to, and do.
type viewScope struct {
	owners  []owner
	views   []value
	closing []string // statements for the end of the block
	exits   []string // jumps, return among them
	// mayPanic is clear on another goroutine, and while one waits to be joined.
	mayPanic bool
	// lent is set if there are parameters that point to what the function does not own.
	lent bool
	// returning is set while a view is made that the function will hand back. It is
	// then risky to reach it through a temporary.
	returning bool
}

func (g *viewGenerator) oneIn(n int) bool { return g.IntN(n) == 0 }

func (g *viewGenerator) name(prefix string) string {
	g.serial++
	return fmt.Sprint(prefix, g.serial)
}

// unique returns a function that gives forms the same new names.
func (g *viewGenerator) unique() func(string) string {
	n := g.name("")
	return strings.NewReplacer("#", fmt.Sprint(g.seed, "_", n), "@", n).Replace
}

// risk reports, at most once, that this is the place for the program's risky form.
func (g *viewGenerator) risk() bool {
	if g.mayRisk && g.oneIn(4) {
		g.mayRisk = false
		return true
	}
	return false
}

func isRiskyForm(form string) bool { return strings.HasPrefix(form, "!") }

// choose picks among things that may be risky. At least one must not be.
func choose[T any](g *viewGenerator, list []T, risky func(T) bool) T {
	want := slices.ContainsFunc(list, risky) && g.risk()
	return pick(g, slices.DeleteFunc(slices.Clone(list), func(x T) bool { return risky(x) != want }))
}

// form picks a form, and gives it its names.
func (g *viewGenerator) form(forms []string) string {
	return g.unique()(strings.TrimPrefix(choose(g, forms, isRiskyForm), "!"))
}

var (
	formHole  = regexp.MustCompile(`\$[a-zA-Z]+`)
	otherName = regexp.MustCompile(`\bF\d+_\d+`)
	mainName  = regexp.MustCompile(`\b[a-z]+\d+_\d+`)
)

// fill replaces holes, given as pairs of a name and its text. It leaves the rest.
func fill(form string, pairs ...string) string {
	return formHole.ReplaceAllStringFunc(form, func(hole string) string {
		for pair := range slices.Chunk(pairs, 2) {
			if pair[0] == hole[1:] {
				return pair[1]
			}
		}
		return hole
	})
}

// emit makes the declarations of a form, and returns the rest. They go in package
// other if they begin with "other" and need nothing of package main.
func (g *viewGenerator) emit(form string) string {
	decl, use, ok := strings.Cut(form, " ==> ")
	if !ok {
		return form
	}
	switch rest, elsewhere := strings.CutPrefix(decl, "other "); {
	case !elsewhere:
		g.decls = append(g.decls, decl)
	case mainName.MatchString(rest):
		name := otherName.FindString(rest)
		unexport := strings.NewReplacer("other."+name+"(", strings.ToLower(name)+"(", name+"(", strings.ToLower(name)+"(").Replace
		g.decls, use = append(g.decls, unexport(rest)), unexport(use)
	default:
		g.otherDecls = append(g.otherDecls, strings.ReplaceAll(rest, "other.", ""))
	}
	for _, match := range packageVar.FindAllStringSubmatch(decl, -1) {
		g.resets = append(g.resets, fmt.Sprintf("{\nvar zero %s\n%s = zero\n}\n", match[2], match[1]))
	}
	return use
}

var packageVar = regexp.MustCompile(`(?m)^var (g\d+_\d+) (.*)$`)

// enter begins a block, and returns the function that ends it and returns its
// closing statements.
func (g *viewGenerator) enter() (leave func() string) {
	outer := g.viewScope
	g.owners, g.views, g.exits, g.closing = slices.Clone(g.owners), slices.Clone(g.views), slices.Clone(g.exits), nil
	return func() string {
		closing := strings.Join(g.closing, "")
		g.viewScope = outer
		return closing
	}
}

// block returns what the parts write, in a scope of its own.
func (g *viewGenerator) block(parts ...func() string) string {
	leave := g.enter()
	var text string
	for _, part := range parts {
		text += part()
	}
	return text + leave()
}

package ownership

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Problem is something wrong at a place in the source.
type Problem struct {
	Pos     token.Pos
	Message string
}

// OwnDirectives returns the contract that the //arc:consumes and //arc:borrowed lines
// in doc give to fn, and whether there are any. [StatedValues] reads those about its
// function values.
func OwnDirectives(fn *types.Func, doc *ast.CommentGroup) (c Contract, found bool, problems []Problem) {
	sig := fn.Signature()
	c = SignatureContract(sig)
	if doc == nil {
		return c, false, nil
	}
	for _, line := range doc.List {
		name, args, ok := ParseDirective(line.Text)
		if !ok {
			continue
		}
		if len(args) > 0 {
			if args = slices.DeleteFunc(args, func(arg string) bool { return namesValue(fn, name, arg) }); len(args) == 0 {
				continue
			}
		}
		complain := func(format string, a ...any) {
			problems = append(problems, Problem{line.Pos(), fmt.Sprintf(format, a...)})
		}
		switch name {
		case "consumes":
			found = true
			if len(args) == 0 {
				complain("//arc:consumes needs the name of a parameter of %s", fn.Name())
			}
			for _, arg := range args {
				i := slices.IndexFunc(Operands(sig), func(v *types.Var) bool { return v.Name() == arg })
				if i < 0 {
					complain("//arc:consumes names %s, which is not a parameter of %s", arg, fn.Name())
				} else {
					c.Consumes = append(c.Consumes, i)
				}
			}
		case "borrowed":
			found = true
			switch family := OwningFamily(fn.Name()); {
			case len(args) > 0:
				complain("//arc:borrowed takes no arguments: it covers every result of %s", fn.Name())
			case family != "":
				complain("//arc:borrowed on %s, but a name in the %s family promises an owned result: rename it, or remove the directive",
					fn.Name(), family)
			default:
				c.Results = slices.Repeat([]Result{{Borrowed, NoOperand}}, sig.Results().Len())
			}
		}
	}
	return c, found, problems
}

// IsManual reports whether n declares a function whose doc comment says //arc:manual.
// Such a function counts by hand, though it is in ARC source.
func IsManual(n ast.Node) bool {
	decl, ok := n.(*ast.FuncDecl)
	return ok && saysManual(decl.Doc)
}

func saysManual(doc *ast.CommentGroup) bool {
	return doc != nil && slices.ContainsFunc(doc.List, func(line *ast.Comment) bool {
		name, _, _ := ParseDirective(line.Text)
		return name == "manual"
	})
}

// ManualStructs returns the struct types at the top of f whose doc comments say //arc:manual,
// and those comments. Their fields only lend the references of other libraries.
func ManualStructs(f *ast.File) map[*ast.TypeSpec]*ast.CommentGroup {
	manual := map[*ast.TypeSpec]*ast.CommentGroup{}
	for _, d := range f.Decls {
		group, _ := d.(*ast.GenDecl)
		for i := 0; group != nil && group.Tok == token.TYPE && i < len(group.Specs); i++ {
			spec := group.Specs[i].(*ast.TypeSpec)
			doc := spec.Doc
			if !group.Lparen.IsValid() {
				doc = group.Doc
			}
			if _, isStruct := spec.Type.(*ast.StructType); isStruct && !spec.Assign.IsValid() && spec.TypeParams == nil && saysManual(doc) {
				manual[spec] = doc
			}
		}
	}
	return manual
}

// ManualPart returns a file of only the manual functions and structs of f, or nil if it has none.
func ManualPart(f *ast.File) *ast.File {
	part := *f
	part.Decls = slices.DeleteFunc(slices.Clone(f.Decls), func(d ast.Decl) bool { return !IsManual(d) })
	for _, spec := range slices.SortedFunc(maps.Keys(ManualStructs(f)), func(a, b *ast.TypeSpec) int { return int(a.Pos() - b.Pos()) }) {
		part.Decls = append(part.Decls, &ast.GenDecl{TokPos: spec.Pos(), Tok: token.TYPE, Specs: []ast.Spec{spec}})
	}
	if len(part.Decls) == 0 {
		return nil
	}
	return &part
}

// AssignedFields returns the fields that the compiled functions of some files assign, or take
// the address of, as a twin does to assign one. Those that can hold a reference own it.
func AssignedFields(info *types.Info, files []*ast.File) map[*types.Var]bool {
	fields := map[*types.Var]bool{}
	note := func(places ...ast.Expr) {
		for _, e := range places {
			if sel, ok := ast.Unparen(e).(*ast.SelectorExpr); ok {
				v, _ := info.Uses[sel.Sel].(*types.Var)
				if v != nil && v.IsField() && slices.ContainsFunc(files, func(f *ast.File) bool { return f.FileStart <= v.Pos() && v.Pos() < f.FileEnd }) {
					fields[v.Origin()] = true
				}
			}
		}
	}
	for _, file := range files {
		ast.Inspect(file, func(n ast.Node) bool {
			switch n := n.(type) {
			case *ast.AssignStmt:
				note(n.Lhs...)
			case *ast.UnaryExpr:
				if n.Op == token.AND {
					note(n.X)
				}
			}
			return !IsManual(n)
		})
	}
	for _, file := range files {
		for spec := range ManualStructs(file) {
			maps.DeleteFunc(fields, func(v *types.Var, _ bool) bool { return spec.Pos() <= v.Pos() && v.Pos() < spec.End() })
		}
	}
	return fields
}

// ParseDirective splits a comment of the form "//arc:name arg, arg // remark".
func ParseDirective(comment string) (name string, args []string, ok bool) {
	rest, ok := strings.CutPrefix(comment, "//arc:")
	rest, _, _ = strings.Cut(rest, "//")
	fields := strings.FieldsFunc(rest, func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
	if !ok || len(fields) == 0 {
		return "", nil, false
	}
	return fields[0], fields[1:], true
}

// OwningFamily returns the first word of a function's name if that promises an
// owned result, as in NewFoo and newFoo but not Newton. Otherwise it returns "".
func OwningFamily(name string) string {
	name = strings.TrimLeft(name, "_")
	for _, family := range []string{"New", "Alloc", "Copy", "MutableCopy", "Clone"} {
		for _, word := range []string{family, strings.ToLower(family[:1]) + family[1:]} {
			if rest, ok := strings.CutPrefix(name, word); ok {
				if next, _ := utf8.DecodeRuneInString(rest); !unicode.IsLower(next) {
					return family
				}
			}
		}
	}
	return ""
}

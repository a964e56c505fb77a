package ownership

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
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
	return ok && decl.Doc != nil && slices.ContainsFunc(decl.Doc.List, func(line *ast.Comment) bool {
		name, _, _ := ParseDirective(line.Text)
		return name == "manual"
	})
}

// ManualPart returns a file of only the manual functions of f, or nil if it has none.
func ManualPart(f *ast.File) *ast.File {
	part := *f
	if part.Decls = slices.DeleteFunc(slices.Clone(f.Decls), func(d ast.Decl) bool { return !IsManual(d) }); len(part.Decls) == 0 {
		return nil
	}
	return &part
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

package ownership

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"
)

// Stated is what the directives of some files say of function values.
//
// In the doc comment of a named function type or of a field, they have the form
// that they have on a function, and a parameter may also be named by its position:
//
//	//arc:consumes 1    it takes over its first argument; an iterator gives its first value
//	//arc:borrowed      its results are lent; so are an iterator's values
//
// In that of a function, they first name one of its parameters or results:
//
//	//arc:consumes visit.1
//	//arc:borrowed result
type Stated struct {
	// Contracts has them by holder: a named type, a field, or one of the Slots of a function.
	Contracts map[types.Object]Summary
	// Docs holds the comments of the types and fields that can have directives.
	Docs     map[*ast.CommentGroup]bool
	Problems []Problem
}

// StatedValues reads the directives on function values in files.
func StatedValues(info *types.Info, files ...*ast.File) *Stated {
	s := &Stated{Contracts: make(map[types.Object]Summary), Docs: make(map[*ast.CommentGroup]bool)}
	for _, file := range files {
		for n := range ast.Preorder(file) {
			switch n := n.(type) {
			case *ast.FuncDecl:
				s.read(info.Defs[n.Name], n.Doc)
			case *ast.GenDecl:
				if len(n.Specs) == 1 {
					if spec, ok := n.Specs[0].(*ast.TypeSpec); ok {
						s.read(info.Defs[spec.Name], n.Doc)
					}
				}
			case *ast.TypeSpec:
				s.read(info.Defs[n.Name], n.Doc)
			case *ast.Field:
				for _, name := range n.Names {
					s.read(info.Defs[name], n.Doc)
				}
			}
		}
	}
	return s
}

// Values returns the contracts of the function values that fn takes and returns.
func (s *Stated) Values(fn *types.Func) (values []Value) {
	if len(s.Contracts) == 0 {
		return nil
	}
	for i, v := range Slots(fn.Origin().Signature()) {
		if sum, ok := s.Contracts[v]; ok {
			values = append(values, Value{i, sum})
		}
	}
	return values
}

// read applies the doc comment of obj.
func (s *Stated) read(obj types.Object, doc *ast.CommentGroup) {
	if obj == nil || doc == nil {
		return
	}
	fn, isFunc := obj.(*types.Func)
	if name, ok := obj.(*types.TypeName); ok && name.IsAlias() {
		return // its values have another type
	}
	if sig, _ := Callable(obj.Type()); sig == nil {
		return
	}
	contracts := make(map[types.Object]Contract)
	for _, line := range doc.List {
		directive, args, _ := ParseDirective(line.Text)
		if directive != "consumes" && directive != "borrowed" {
			continue
		}
		if len(args) == 0 && !isFunc {
			args = []string{""}
		}
		for _, arg := range args {
			holder, parameter := obj, arg
			if isFunc {
				if !namesValue(fn, directive, arg) {
					continue
				}
				name, rest, _ := strings.Cut(arg, ".")
				holder, parameter = Slots(fn.Signature())[slotNamed(fn.Signature(), name)], rest
			}
			c := contracts[holder]
			if err := c.state(holder, directive, parameter); err != nil {
				s.Problems = append(s.Problems, Problem{line.Pos(), fmt.Sprintf("//arc:%s: %v", strings.TrimSpace(directive+" "+arg), err)})
			} else {
				contracts[holder] = c
			}
		}
	}
	s.Docs[doc] = !isFunc
	for holder, c := range contracts {
		sig, _ := Callable(holder.Type())
		s.Contracts[holder] = c.Summary(sig, FromDirective)
	}
}

// namesValue reports whether the argument of a directive on fn is about one of
// its function values, and not about fn itself.
func namesValue(fn *types.Func, directive, arg string) bool {
	name, _, dotted := strings.Cut(arg, ".")
	return (dotted || directive == "borrowed") && slotNamed(fn.Signature(), name) >= 0
}

// state adds a directive to the contract of the function values in holder.
func (c *Contract) state(holder types.Object, directive, parameter string) error {
	sig, iterator := Callable(holder.Type())
	i := operandIndex(sig, parameter)
	switch {
	case directive == "borrowed" && parameter != "":
		return fmt.Errorf("it covers every result, so leave out %s", parameter)
	case directive == "borrowed":
		c.Results = slices.Repeat([]Result{{Borrowed, NoOperand}}, sig.Results().Len())
	case parameter != "" && i >= 0:
		c.Consumes = append(c.Consumes, i)
	case iterator:
		return fmt.Errorf("name a value of the iterator by its position, from 1 to %d", sig.Params().Len())
	default:
		return fmt.Errorf("name a parameter of %s, or give its position from 1", types.TypeString(sig, (*types.Package).Name))
	}
	return nil
}

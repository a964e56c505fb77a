package ownership

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
)

// An Irregularity is the part of a function that no contract describes.
type Irregularity struct {
	// Operands lists those that it may or may not take over.
	Operands []int
	// Results is set if it is not known who owns them, or what is in them.
	Results bool
}

// Exists reports whether there is any.
func (x Irregularity) Exists() bool { return x.Results || len(x.Operands) > 0 }

// StatedIrregularity returns what the //arc:irregular lines in doc say of fn.
func StatedIrregularity(fn *types.Func, doc *ast.CommentGroup) (x Irregularity, problems []Problem) {
	for i := 0; doc != nil && i < len(doc.List); i++ {
		line := doc.List[i]
		name, args, _ := ParseDirective(line.Text)
		if name != "irregular" {
			continue
		}
		if len(args) == 0 {
			problems = append(problems, Problem{line.Pos(), fmt.Sprintf("//arc:irregular needs the name of a parameter of %s, or the word result", fn.Name())})
		}
		for _, arg := range args {
			switch i := slices.IndexFunc(Operands(fn.Signature()), func(v *types.Var) bool { return v.Name() == arg }); {
			case i >= 0:
				x.Operands = append(x.Operands, i)
			case arg == "result" && fn.Signature().Results().Len() > 0:
				x.Results = true
			default:
				problems = append(problems, Problem{line.Pos(), fmt.Sprintf("//arc:irregular names %s, which is not a parameter or the result of %s", arg, fn.Name())})
			}
		}
	}
	return x, problems
}

// Blur returns s, a summary of all of a function's operands, less what x says is not known.
func (x Irregularity) Blur(s Summary) Summary {
	s.Uses = slices.Clone(s.Uses)
	for _, i := range x.Operands {
		s.Uses[i] = Keeps
	}
	if x.Results {
		s.Outcomes = nil
	}
	return s
}

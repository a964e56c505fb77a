package text

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// Go vet reports a variable that holds a lock wherever it is copied, but lets a
// literal or a call's result go. Giving one of those a name would bring a report
// that the source does not have, so the twin reads the name through a call:
//
//	arc.NewBox(cache{m: mk()})     t1 = cache{m: mk()}
//	                               arc.NewBox(*arcrt.At(&t1))
//
// The lowering marks each variable whose copying would be the compiler's doing,
// and the finished text shows which of them are copied. The source's own copies
// are not marked, so vet still finds them in the twin.

// HoldsLock reports whether vet objects to copies of a value of type t.
func HoldsLock(t types.Type) bool {
	for part := range program.ByValue(t) {
		if p, ok := types.Unalias(part).(*types.TypeParam); ok && slices.ContainsFunc(ownership.Terms(p), isLock) || isLock(part) {
			return true
		}
	}
	return false
}

func isLock(t types.Type) bool {
	locks := func(t types.Type) bool {
		methods := types.NewMethodSet(t)
		return methods.Lookup(nil, "Lock") != nil && methods.Lookup(nil, "Unlock") != nil
	}
	_, isStruct := t.Underlying().(*types.Struct)
	return isStruct && locks(types.NewPointer(t)) && !locks(t)
}

// Ident returns the name of a variable of type t, for a use that the source lacks.
func Ident(name string, t types.Type) *Code { return &Code{Text: name, Lock: HoldsLock(t)} }

// CopiedBy returns the operands of n that vet reports if they hold a lock.
func CopiedBy(n ast.Node) (copied []ast.Expr) {
	var operands []ast.Expr
	switch n := n.(type) {
	case *ast.AssignStmt:
		operands = n.Rhs
	case *ast.ValueSpec:
		operands = n.Values
	case *ast.ReturnStmt:
		operands = n.Results
	case *ast.CallExpr:
		operands = n.Args
	case *ast.CompositeLit:
		operands = n.Elts
	case *ast.KeyValueExpr:
		operands = []ast.Expr{n.Value}
	}
	for _, e := range operands {
		e = ast.Unparen(e)
		from := e
		if star, ok := e.(*ast.StarExpr); ok {
			from = ast.Unparen(star.X)
		}
		if _, isCall := from.(*ast.CallExpr); !isCall {
			copied = append(copied, e)
		}
	}
	return copied
}

// findLockCopies decides which marked variables in body, the declarations of the
// file, are to be read through a call.
func (f *Writer) findLockCopies(body *Code) {
	out := output{text: []byte("package p;")}
	if out.write(body, token.NoPos); len(out.locks) == 0 {
		return
	}
	syntax, err := parser.ParseFile(token.NewFileSet(), "", out.text, parser.SkipObjectResolution)
	if err != nil {
		return // render reports it
	}
	copied := map[[2]int]bool{}
	for n := range ast.Preorder(syntax) {
		for _, e := range CopiedBy(n) {
			copied[[2]int{int(e.Pos() - syntax.FileStart), int(e.End() - syntax.FileStart)}] = true
		}
	}
	f.lockReaders = map[int]*Code{}
	for i, offsets := range out.locks {
		if copied[offsets] {
			f.lockReaders[i] = Cat(Lit("*"), f.Rt("At(&"))
		}
	}
}

package vetcmd

import (
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"strings"

	"golang.org/x/tools/go/packages"
)

// sourceFiles holds the files that reports are about, by name.
type sourceFiles map[string]*sourceFile

type sourceFile struct {
	lines []string
	// functions has the declared function around each line, as F or T.M.
	functions map[int]string
}

// report returns a report on p, with the function and the code at its position.
func (files sourceFiles) report(p *packages.Package, category string, n Note) Report {
	name, line := n.Position.Filename, n.Position.Line
	if files[name] == nil {
		files[name] = readSource(name)
	}
	r := Report{Note: n, Category: category, Package: p.ID, Dependency: isDependency(p), Function: files[name].functions[line]}
	if lines := files[name].lines; 0 < line && line <= len(lines) {
		r.Code = strings.Join(strings.Fields(lines[line-1]), " ")
	}
	return r
}

// readSource makes what it can of a file. A //line comment may name any, or none.
func readSource(name string) *sourceFile {
	text, _ := os.ReadFile(name)
	f := &sourceFile{strings.Split(string(text), "\n"), make(map[int]string)}
	fset := token.NewFileSet()
	file, _ := parser.ParseFile(fset, name, string(text), parser.SkipObjectResolution)
	for _, decl := range file.Decls {
		if decl, ok := decl.(*ast.FuncDecl); ok {
			for line := fset.PositionFor(decl.Pos(), false).Line; line <= fset.PositionFor(decl.End(), false).Line; line++ {
				f.functions[line] = funcName(decl)
			}
		}
	}
	return f
}

func funcName(decl *ast.FuncDecl) string {
	if decl.Recv.NumFields() > 0 {
		for n := range ast.Preorder(decl.Recv.List[0].Type) {
			if id, ok := n.(*ast.Ident); ok {
				return id.Name + "." + decl.Name.Name
			}
		}
	}
	return decl.Name.Name
}

package text

import (
	"go/ast"
	"go/token"
	"go/types"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
)

// IsTaken reports whether the user's code may mean something by name.
func (f *Writer) IsTaken(name string) bool {
	return f.identifiers[name] || f.IsGlobal(name)
}

// IsGlobal reports whether name is declared in the file's scope, or outside it.
func (f *Writer) IsGlobal(name string) bool {
	_, obj := f.Info.Scopes[f.Syntax].LookupParent(name, token.NoPos)
	return obj != nil
}

// An addedImport is one that only the twin needs.
type addedImport struct {
	name, path string
	used       bool
}

// importName returns a name for a package that nothing in the file shadows.
// The import appears if the code is rendered.
func (f *Writer) importName(path, base string) *Code {
	i := slices.IndexFunc(f.added, func(imp *addedImport) bool { return imp.path == path })
	if i < 0 {
		name := base
		for n := 2; f.IsTaken(name) || f.AllGenerated[name] || f.MayDeclare(name); n++ {
			name = base + strconv.Itoa(n)
		}
		f.identifiers[name] = true
		i, f.added = len(f.added), append(f.added, &addedImport{name: name, path: path})
	}
	imp := f.added[i]
	return Later(func() *Code {
		imp.used = true
		return Lit(imp.name)
	})
}

// Rt returns a call of, or a name in, the support package.
func (f *Writer) Rt(template string, args ...*Code) *Code {
	return Cat(f.importName(program.SupportPath, "arcrt"), Lit("."), Fill(template, args...))
}

// Qualified returns a name in a package that only the twin imports.
func (f *Writer) Qualified(pkg, name string) *Code {
	return Cat(f.importName(pkg, path.Base(pkg)), Lit("."+name))
}

// TypeName returns how to write t at pos, or nil if there is no way.
func (f *Writer) TypeName(t types.Type, pos token.Pos) *Code {
	w := f.TypeWriter(pos)
	if c := w.typ(t); !w.Failed {
		return c
	}
	return nil
}

// MustName is typeName for a type that there is no doing without.
func (f *Writer) MustName(t types.Type, pos token.Pos) *Code {
	c := f.TypeName(t, pos)
	if c == nil {
		f.Refuse(pos, "counting this needs a name for the type %s, which has none here: "+
			"assign the value to a variable first, or rename what hides the type", f.TypeString(t))
	}
	return c
}

// A TypeWriter writes types as they must be spelled at one place.
type TypeWriter struct {
	f      *Writer
	scope  *types.Scope
	pos    token.Pos
	Failed bool
}

// TypeWriter returns a writer of types as they must be spelled at pos.
func (f *Writer) TypeWriter(pos token.Pos) *TypeWriter {
	w := &TypeWriter{f: f, pos: pos, scope: f.Info.Scopes[f.Syntax]}
	if inner := w.scope.Innermost(pos); inner != nil {
		w.scope = inner
	}
	return w
}

func (w *TypeWriter) resolves(name string, obj types.Object) bool {
	_, found := w.scope.LookupParent(name, w.pos)
	return found == obj
}

func (w *TypeWriter) typ(t types.Type) *Code {
	switch t := t.(type) {
	case *types.Basic:
		if t.Kind() == types.UnsafePointer {
			return w.Name(types.Unsafe.Scope().Lookup("Pointer"), nil)
		}
		return w.Name(types.Universe.Lookup(types.Default(t).String()), nil)
	case *types.Named:
		return w.Name(t.Obj(), t.TypeArgs())
	case *types.TypeParam:
		return w.Name(t.Obj(), nil)
	case *types.Alias:
		try := *w
		if c := try.Name(t.Obj(), t.TypeArgs()); !try.Failed {
			return c
		}
		return w.typ(t.Rhs())
	case *types.Pointer:
		return Fill("*$", w.typ(t.Elem()))
	case *types.Slice:
		return Fill("[]$", w.typ(t.Elem()))
	case *types.Array:
		return Fill("[$]$", Lit(strconv.FormatInt(t.Len(), 10)), w.typ(t.Elem()))
	case *types.Map:
		return Fill("map[$]$", w.typ(t.Key()), w.typ(t.Elem()))
	case *types.Chan:
		prefix := map[types.ChanDir]string{types.SendRecv: "chan", types.SendOnly: "chan<-", types.RecvOnly: "<-chan"}[t.Dir()]
		if _, nested := t.Elem().(*types.Chan); nested {
			return Fill(prefix+" ($)", w.typ(t.Elem()))
		}
		return Fill(prefix+" $", w.typ(t.Elem()))
	case *types.Signature:
		return Fill("func$", w.Signature(t, nil))
	case *types.Struct:
		return w.structType(t)
	case *types.Interface:
		var elems []*Code
		for m := range t.Methods() {
			elems = append(elems, Cat(w.member(m), w.Signature(m.Signature(), nil)))
		}
		return Fill("interface{$}", Join("; ", elems))
	}
	w.Failed = true
	return nil
}

func (w *TypeWriter) structType(t *types.Struct) *Code {
	var fields []*Code
	for i := range t.NumFields() {
		name, field := w.member(t.Field(i)), w.typ(t.Field(i).Type())
		if !t.Field(i).Embedded() {
			field = Fill("$ $", name, field)
		}
		if t.Tag(i) != "" {
			field = Fill("$ $", field, Lit(strconv.Quote(t.Tag(i))))
		}
		fields = append(fields, field)
	}
	return Fill("struct{$}", Join("; ", fields))
}

func (w *TypeWriter) member(obj types.Object) *Code {
	w.Failed = w.Failed || !obj.Exported() && obj.Pkg() != w.f.Types
	return Lit(obj.Name())
}

// Signature writes the parameters, under the given names if any, and results.
func (w *TypeWriter) Signature(sig *types.Signature, names []*Code) *Code {
	var params, results []*Code
	for i := range sig.Params().Len() {
		t := sig.Params().At(i).Type()
		c := w.typ(t)
		if s, ok := t.(*types.Slice); ok && sig.Variadic() && i == sig.Params().Len()-1 {
			c = Fill("...$", w.typ(s.Elem()))
		}
		if names != nil {
			c = Fill("$ $", names[i], c)
		}
		params = append(params, c)
	}
	for v := range sig.Results().Variables() {
		results = append(results, w.typ(v.Type()))
	}
	return Fill("($) ($)", Join(", ", params), Join(", ", results))
}

// Name writes the name of obj, with type arguments, which may be nil.
func (w *TypeWriter) Name(obj types.Object, args *types.TypeList) *Code {
	var c *Code
	switch {
	case obj == nil || strings.HasPrefix(obj.Name(), "_Ctype_"):
		w.Failed = true
	case w.resolves(obj.Name(), obj):
		c = Cat(w.f.uses(obj), Lit(obj.Name()))
	case obj.Pkg() == nil || obj.Pkg() == w.f.Types || !obj.Exported() || obj.Parent() != obj.Pkg().Scope():
		w.Failed = true
	default:
		c = Fill("$.$", w.qualifier(obj.Pkg()), Lit(obj.Name()))
	}
	var list []*Code
	for arg := range args.Types() {
		list = append(list, w.typ(arg))
	}
	if len(list) > 0 {
		c = Fill("$[$]", c, Join(", ", list))
	}
	return c
}

func (w *TypeWriter) qualifier(pkg *types.Package) *Code {
	for _, spec := range w.f.Syntax.Imports {
		if name := w.f.Info.PkgNameOf(spec); name != nil && name.Imported() == pkg && w.resolves(name.Name(), name) {
			return Cat(w.f.uses(name), Lit(name.Name()))
		}
	}
	path := pkg.Path()
	if i := strings.LastIndex("/"+path+"/", "/internal/"); i >= 0 {
		w.Failed = w.Failed || i == 0 || !strings.HasPrefix(w.f.Types.Path()+"/", path[:i])
	}
	w.Failed = w.Failed || pkg.Name() == "main" || strings.HasPrefix(path, "vendor/")
	return w.f.importName(path, pkg.Name())
}

// importOf returns the import that a use of obj depends on, or nil.
func (f *Writer) importOf(obj types.Object) *ast.ImportSpec {
	for _, spec := range f.Syntax.Imports {
		name := f.Info.PkgNameOf(spec)
		if name != nil && (obj == name || name.Name() == "." && obj.Pkg() == name.Imported() && obj.Parent() == obj.Pkg().Scope()) {
			return spec
		}
	}
	return nil
}

// uses returns an empty code that, once rendered, counts as a use of obj's import.
func (f *Writer) uses(obj types.Object) *Code {
	spec := f.importOf(obj)
	return Later(func() *Code {
		f.reused[spec] = true
		return nil
	})
}

// Omit notes that the twin leaves out n, which may hold an import's last use.
func (f *Writer) Omit(n ast.Node) { f.countUses(n, f.omitted) }

func (f *Writer) countUses(n ast.Node, counts map[*ast.ImportSpec]int) {
	ast.Inspect(n, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.SelectorExpr:
			f.countUses(n.X, counts)
			return false
		case *ast.Ident:
			if obj := f.Info.Uses[n]; obj != nil {
				counts[f.importOf(obj)]++
			}
		}
		return true
	})
}

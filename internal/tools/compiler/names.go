package compiler

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

const supportPath = ownership.RuntimePath + "/arcrt"

// isTaken reports whether the user's code may mean something by name.
func (f *file) isTaken(name string) bool {
	return f.identifiers[name] || f.isGlobal(name)
}

func (f *file) isGlobal(name string) bool {
	_, obj := f.info.Scopes[f.Syntax].LookupParent(name, token.NoPos)
	return obj != nil
}

// fresh returns a name that means nothing else in the declaration. If base is
// one letter, ends in _, or is taken, a number follows it.
func (d *decl) fresh(base string) string {
	numbered := len(base) == 1 || strings.HasSuffix(base, "_")
	for {
		name := base
		if n := d.serials[base]; numbered || n > 0 {
			name += strconv.Itoa(n + 1)
		}
		d.serials[base]++
		if !d.isTaken(name) && !d.generated[name] {
			d.generated[name] = true
			return name
		}
	}
}

// An addedImport is one that only the twin needs.
type addedImport struct {
	name, path string
	used       bool
}

// importName returns a name for a package that nothing in the file shadows.
// The import appears if the code is rendered.
func (f *file) importName(path, base string) *code {
	i := slices.IndexFunc(f.added, func(imp *addedImport) bool { return imp.path == path })
	if i < 0 {
		name := base
		for n := 2; f.isTaken(name) || f.allGenerated[name] || f.MayDeclare(name); n++ {
			name = base + strconv.Itoa(n)
		}
		f.identifiers[name] = true
		i, f.added = len(f.added), append(f.added, &addedImport{name: name, path: path})
	}
	imp := f.added[i]
	return later(func() *code {
		imp.used = true
		return lit(imp.name)
	})
}

// rt returns a call of, or a name in, the support package.
func (f *file) rt(template string, args ...*code) *code {
	return cat(f.importName(supportPath, "arcrt"), lit("."), fill(template, args...))
}

// typeName returns how to write t at pos, or nil if there is no way.
func (f *file) typeName(t types.Type, pos token.Pos) *code {
	w := f.typeWriter(pos)
	if c := w.typ(t); !w.failed {
		return c
	}
	return nil
}

// mustName is typeName for a type that there is no doing without.
func (f *file) mustName(t types.Type, pos token.Pos) *code {
	c := f.typeName(t, pos)
	if c == nil {
		f.refuse(pos, "counting this needs a name for the type %s, which has none here: "+
			"assign the value to a variable first, or rename what hides the type", f.typeString(t))
	}
	return c
}

func (u *unit) typeString(t types.Type) string {
	return types.TypeString(t, func(p *types.Package) string {
		if p == u.Types {
			return ""
		}
		return p.Name()
	})
}

type typeWriter struct {
	f      *file
	scope  *types.Scope
	pos    token.Pos
	failed bool
}

func (f *file) typeWriter(pos token.Pos) *typeWriter {
	w := &typeWriter{f: f, pos: pos, scope: f.info.Scopes[f.Syntax]}
	if inner := w.scope.Innermost(pos); inner != nil {
		w.scope = inner
	}
	return w
}

func (w *typeWriter) resolves(name string, obj types.Object) bool {
	_, found := w.scope.LookupParent(name, w.pos)
	return found == obj
}

func (w *typeWriter) typ(t types.Type) *code {
	switch t := t.(type) {
	case *types.Basic:
		if t.Kind() == types.UnsafePointer {
			return w.name(types.Unsafe.Scope().Lookup("Pointer"), nil)
		}
		return w.name(types.Universe.Lookup(types.Default(t).String()), nil)
	case *types.Named:
		return w.name(t.Obj(), t.TypeArgs())
	case *types.TypeParam:
		return w.name(t.Obj(), nil)
	case *types.Alias:
		try := *w
		if c := try.name(t.Obj(), t.TypeArgs()); !try.failed {
			return c
		}
		return w.typ(t.Rhs())
	case *types.Pointer:
		return fill("*$", w.typ(t.Elem()))
	case *types.Slice:
		return fill("[]$", w.typ(t.Elem()))
	case *types.Array:
		return fill("[$]$", lit(strconv.FormatInt(t.Len(), 10)), w.typ(t.Elem()))
	case *types.Map:
		return fill("map[$]$", w.typ(t.Key()), w.typ(t.Elem()))
	case *types.Chan:
		prefix := map[types.ChanDir]string{types.SendRecv: "chan", types.SendOnly: "chan<-", types.RecvOnly: "<-chan"}[t.Dir()]
		if _, nested := t.Elem().(*types.Chan); nested {
			return fill(prefix+" ($)", w.typ(t.Elem()))
		}
		return fill(prefix+" $", w.typ(t.Elem()))
	case *types.Signature:
		return fill("func$", w.signature(t, nil))
	case *types.Struct:
		return w.structType(t)
	case *types.Interface:
		var elems []*code
		for m := range t.Methods() {
			elems = append(elems, cat(w.member(m), w.signature(m.Signature(), nil)))
		}
		return fill("interface{$}", join("; ", elems))
	}
	w.failed = true
	return nil
}

func (w *typeWriter) structType(t *types.Struct) *code {
	var fields []*code
	for i := range t.NumFields() {
		name, field := w.member(t.Field(i)), w.typ(t.Field(i).Type())
		if !t.Field(i).Embedded() {
			field = fill("$ $", name, field)
		}
		if t.Tag(i) != "" {
			field = fill("$ $", field, lit(strconv.Quote(t.Tag(i))))
		}
		fields = append(fields, field)
	}
	return fill("struct{$}", join("; ", fields))
}

func (w *typeWriter) member(obj types.Object) *code {
	w.failed = w.failed || !obj.Exported() && obj.Pkg() != w.f.Types
	return lit(obj.Name())
}

// signature writes the parameters, under the given names if any, and results.
func (w *typeWriter) signature(sig *types.Signature, names []*code) *code {
	var params, results []*code
	for i := range sig.Params().Len() {
		t := sig.Params().At(i).Type()
		c := w.typ(t)
		if s, ok := t.(*types.Slice); ok && sig.Variadic() && i == sig.Params().Len()-1 {
			c = fill("...$", w.typ(s.Elem()))
		}
		if names != nil {
			c = fill("$ $", names[i], c)
		}
		params = append(params, c)
	}
	for v := range sig.Results().Variables() {
		results = append(results, w.typ(v.Type()))
	}
	return fill("($) ($)", join(", ", params), join(", ", results))
}

func (w *typeWriter) name(obj types.Object, args *types.TypeList) *code {
	var c *code
	switch {
	case obj == nil || strings.HasPrefix(obj.Name(), "_Ctype_"):
		w.failed = true
	case w.resolves(obj.Name(), obj):
		c = cat(w.f.uses(obj), lit(obj.Name()))
	case obj.Pkg() == nil || obj.Pkg() == w.f.Types || !obj.Exported() || obj.Parent() != obj.Pkg().Scope():
		w.failed = true
	default:
		c = fill("$.$", w.qualifier(obj.Pkg()), lit(obj.Name()))
	}
	var list []*code
	for arg := range args.Types() {
		list = append(list, w.typ(arg))
	}
	if len(list) > 0 {
		c = fill("$[$]", c, join(", ", list))
	}
	return c
}

func (w *typeWriter) qualifier(pkg *types.Package) *code {
	for _, spec := range w.f.Syntax.Imports {
		if name := w.f.info.PkgNameOf(spec); name != nil && name.Imported() == pkg && w.resolves(name.Name(), name) {
			return cat(w.f.uses(name), lit(name.Name()))
		}
	}
	path := pkg.Path()
	if i := strings.LastIndex("/"+path+"/", "/internal/"); i >= 0 {
		w.failed = w.failed || i == 0 || !strings.HasPrefix(w.f.Types.Path()+"/", path[:i])
	}
	w.failed = w.failed || pkg.Name() == "main" || strings.HasPrefix(path, "vendor/")
	return w.f.importName(path, pkg.Name())
}

// importOf returns the import that a use of obj depends on, or nil.
func (f *file) importOf(obj types.Object) *ast.ImportSpec {
	for _, spec := range f.Syntax.Imports {
		name := f.info.PkgNameOf(spec)
		if name != nil && (obj == name || name.Name() == "." && obj.Pkg() == name.Imported() && obj.Parent() == obj.Pkg().Scope()) {
			return spec
		}
	}
	return nil
}

// uses returns an empty code that, once rendered, counts as a use of obj's import.
func (f *file) uses(obj types.Object) *code {
	spec := f.importOf(obj)
	return later(func() *code {
		f.reused[spec] = true
		return nil
	})
}

// omit notes that the twin leaves out n, which may hold an import's last use.
func (f *file) omit(n ast.Node) { f.countUses(n, f.omitted) }

func (f *file) countUses(n ast.Node, counts map[*ast.ImportSpec]int) {
	ast.Inspect(n, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.SelectorExpr:
			f.countUses(n.X, counts)
			return false
		case *ast.Ident:
			if obj := f.info.Uses[n]; obj != nil {
				counts[f.importOf(obj)]++
			}
		}
		return true
	})
}

// Package api checks the public API against api.txt, which has a line for each
// feature. Programs and committed twins rely on them all, so no line may go.
package api

import (
	"flag"
	"fmt"
	"go/types"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
)

var update = flag.Bool("update", false, "add new features to api.txt")

func TestAPI(t *testing.T) {
	pkgs, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes, Dir: "../../.."}, "./...")
	if err != nil || packages.PrintErrors(pkgs) > 0 {
		t.Fatal("loading the module: ", err)
	}
	var have []string
	for _, p := range pkgs {
		if p.Name != "main" && !strings.Contains(p.PkgPath, "/internal/") {
			have = append(have, features(p.Types)...)
		}
	}
	slices.Sort(have)

	text, err := os.ReadFile("api.txt")
	if err != nil {
		t.Fatal(err)
	}
	recorded := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' })
	for _, line := range recorded {
		if !slices.Contains(have, line) {
			t.Errorf("removed or changed: %s", line)
		}
	}
	if *update && !t.Failed() {
		if err := os.WriteFile("api.txt", []byte(strings.Join(have, "\n")+"\n"), 0o666); err != nil {
			t.Fatal(err)
		}
		return
	}
	for _, line := range have {
		if !slices.Contains(recorded, line) {
			t.Errorf("not recorded (go test -update records it, for good): %s", line)
		}
	}
}

// features lists what a package exports.
func features(p *types.Package) (lines []string) {
	add := func(format string, args ...any) { lines = append(lines, p.Name()+": "+fmt.Sprintf(format, args...)) }
	name := func(t types.Type) string {
		return types.TypeString(t, func(other *types.Package) string {
			if other == p {
				return ""
			}
			return other.Name()
		})
	}
	signature := func(f types.Object) string {
		sig := f.Type().(*types.Signature)
		text := strings.TrimPrefix(name(types.NewSignatureType(nil, nil, nil, unnamed(sig.Params()), unnamed(sig.Results()), sig.Variadic())), "func")
		var params []string
		for param := range sig.TypeParams().TypeParams() {
			params = append(params, name(param)+" "+name(param.Constraint()))
		}
		if len(params) > 0 {
			text = "[" + strings.Join(params, ", ") + "]" + text
		}
		return f.Name() + text
	}

	for _, id := range p.Scope().Names() {
		obj := p.Scope().Lookup(id)
		if !obj.Exported() {
			continue
		}
		switch obj := obj.(type) {
		case *types.Const:
			add("const %s %s = %s", id, name(obj.Type()), obj.Val().ExactString())
		case *types.Var:
			add("var %s %s", id, name(obj.Type()))
		case *types.Func:
			add("func %s", signature(obj))
		case *types.TypeName:
			t := obj.Type()
			switch u := t.Underlying().(type) {
			case *types.Struct:
				add("type %s struct", name(t))
				for f := range u.Fields() {
					if f.Exported() {
						add("field %s.%s %s", id, f.Name(), name(f.Type()))
					}
				}
			case *types.Interface:
				add("type %s interface", name(t))
			default:
				add("type %s %s", name(t), name(u))
			}
			if types.Comparable(t) {
				add("comparable %s", id)
			}
			for receiver, typ := range map[string]types.Type{id: t, "*" + id: types.NewPointer(t)} {
				for m := range types.NewMethodSet(typ).Methods() {
					if m.Obj().Exported() && (typ == t || types.NewMethodSet(t).Lookup(p, m.Obj().Name()) == nil) {
						add("method (%s) %s", receiver, signature(m.Obj()))
					}
				}
			}
		}
	}
	return lines
}

// unnamed drops the names of parameters, which are free to change.
func unnamed(tuple *types.Tuple) *types.Tuple {
	var vars []*types.Var
	for v := range tuple.Variables() {
		vars = append(vars, types.NewParam(0, nil, "", v.Type()))
	}
	return types.NewTuple(vars...)
}

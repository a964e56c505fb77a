package flow

import (
	"go/types"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A Path leads to a part of a value, with no pointer in between: ".a.b" is the
// field b of the field a. One that ends in Any stands for every part from there on.
// Fields go by name, so a path means the same whichever importer made the types.
type Path string

// The steps that are not fields.
const (
	Any   Path = "*"
	Key   Path = ".<key>"
	Value Path = ".<value>"
)

// maxSteps bounds a path, which unsafe code could otherwise grow for ever.
const maxSteps = 8

// Step returns the path to a field.
func Step(name string) Path { return Path("." + name) }

func (p Path) isOpen() bool { return len(p) > 0 && p[len(p)-1] == '*' }

// Join returns the path to q within p.
func (p Path) Join(q Path) Path {
	switch {
	case p == "":
		return q
	case q == "" || p.isOpen():
		return p
	case strings.Count(string(p), ".")+strings.Count(string(q), ".") > maxSteps:
		return p + Any
	}
	return p + q
}

// Within returns where p is within the part at prefix, and whether it may be there.
func (p Path) Within(prefix Path) (Path, bool) {
	if prefix == "" {
		return p, true
	}
	a, b := strings.TrimSuffix(string(p), "*"), strings.TrimSuffix(string(prefix), "*")
	if rest, ok := cut(a, b); ok && !prefix.isOpen() {
		return p[len(a)-len(rest):], true
	} else if ok {
		return Any, true
	}
	_, ok := cut(b, a)
	return Any, ok && p.isOpen()
}

func cut(s, prefix string) (string, bool) {
	rest, ok := strings.CutPrefix(s, prefix)
	return rest, ok && (rest == "" || rest[0] == '.')
}

// Overlaps reports whether the parts at p and q have anything in common.
func (p Path) Overlaps(q Path) bool {
	_, inside := p.Within(q)
	_, around := q.Within(p)
	return inside || around
}

// IsWhole reports whether a pointer at p may be the whole of a value.
func (p Path) IsWhole() bool { return p == "" || p == Any }

// Fields returns the fields that p goes through in a value of type t. It reports
// false if they are not all fields of structs.
func (p Path) Fields(t types.Type) (fields []*types.Var, ok bool) {
	for _, name := range strings.Split(string(p), ".")[1:] {
		s, _ := t.Underlying().(*types.Struct)
		found := false
		for i := 0; s != nil && i < s.NumFields() && !found; i++ {
			if f := s.Field(i); f.Name() == name {
				fields, t, found = append(fields, f), f.Type(), true
			}
		}
		if !found {
			return nil, false
		}
	}
	return fields, !p.isOpen()
}

// HasPointers reports whether a value of type t, which may be nil, can point to
// memory. A handle cannot.
func HasPointers(t types.Type) bool {
	if t == nil {
		return false
	}
	if p, ok := types.Unalias(t).(*types.TypeParam); ok {
		terms := ownership.Terms(p)
		for _, term := range terms {
			if HasPointers(term) {
				return true
			}
		}
		return terms == nil
	}
	switch u := t.Underlying().(type) {
	case *types.Basic:
		return u.Info()&types.IsString != 0 || u.Kind() == types.UnsafePointer
	case *types.Array:
		return u.Len() > 0 && HasPointers(u.Elem())
	case *types.Struct:
		for f := range u.Fields() {
			if HasPointers(f.Type()) {
				return true
			}
		}
		return false
	case *types.Tuple:
		for v := range u.Variables() {
			if HasPointers(v.Type()) {
				return true
			}
		}
		return false
	}
	return true
}

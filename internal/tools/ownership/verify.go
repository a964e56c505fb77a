package ownership

import (
	"errors"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// Verify reports the entries of the configuration that name pkg and do not
// fit it: a type, method, function or parameter that is not there. Patterns
// are not checked, nor unexported names, which an importer may leave out.
func (l *Libraries) Verify(pkg *types.Package) error { return l.VerifyNames(pkg, token.IsExported) }

// VerifyNames is Verify for those names for which visible is true: if they
// were declared, pkg would show it.
func (l *Libraries) VerifyNames(pkg *types.Package, visible func(name string) bool) error {
	var errs []error
	for _, r := range l.types {
		errs = append(errs, r.verifyCase(pkg))
		for _, name := range r.exactNames(pkg, visible) {
			errs = append(errs, r.verify(pkg, name, visible))
		}
	}
	for _, r := range l.funcs {
		errs = append(errs, r.verifyCase(pkg))
		for _, name := range r.exactNames(pkg, visible) {
			if holder := lookupHolder(pkg, name); holder != nil {
				_, err := r.resolveHeld(holder)
				errs = append(errs, err)
			} else if i := strings.LastIndex(name, "."); i > 0 && lookupFunc(pkg, name[:i]) != nil {
				errs = append(errs, r.entry.errorf("names", "%s has no parameter or result %s that is a function", name[:i], name[i+1:]))
			} else if fn := lookupFunc(pkg, name); fn == nil {
				errs = append(errs, r.entry.errorf("names", "package %s declares no function or method %s", pkg.Path(), name))
			} else if _, err := r.resolve(fn); err != nil {
				errs = append(errs, err)
			}
		}
	}
	return errors.Join(errs...)
}

// verifyCase reports a selector that misses pkg, or a name in it, only by case.
// One that names a package that is not in the build is no mistake.
func (s selector) verifyCase(pkg *types.Package) error {
	if !s.entry.configured || !strings.EqualFold(s.pkg, pkg.Path()) {
		return nil
	}
	if s.pkg != pkg.Path() {
		return s.entry.errorf("package", "the import path is spelled %q", pkg.Path())
	}
	for _, name := range s.names {
		for _, declared := range pkg.Scope().Names() {
			if strings.EqualFold(name, declared) && pkg.Scope().Lookup(name) == nil {
				return s.entry.errorf("names", "%s is spelled %s", name, declared)
			}
		}
	}
	return nil
}

// exactNames returns the names that s, if a user wrote it, expects pkg to have.
func (s selector) exactNames(pkg *types.Package, visible func(string) bool) []string {
	if s.pkg != pkg.Path() || !s.entry.configured {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(s.names), func(name string) bool {
		if i := strings.LastIndex(name, "."); i > 0 && lookupFunc(pkg, name[:i]) != nil {
			return strings.ContainsAny(name, `*?[\`) // the rest is the name of a parameter
		}
		return strings.ContainsAny(name, `*?[\`) || slices.ContainsFunc(strings.Split(name, "."), func(part string) bool {
			return !visible(part)
		})
	})
}

func (r typeRule) verify(pkg *types.Package, name string, visible func(string) bool) error {
	obj, ok := pkg.Scope().Lookup(name).(*types.TypeName)
	if !ok {
		return r.entry.errorf("names", "package %s declares no type %s", pkg.Path(), name)
	}
	t := obj.Type()
	for _, list := range []struct {
		key   string
		names []string
	}{{"retain", r.retain}, {"release", r.release}, {"retain-funcs", r.retainFuncs}, {"release-funcs", r.releaseFuncs}} {
		for _, op := range list.names {
			one := []string{op}
			switch {
			case !visible(op) && methods(t, pkg, []string{strings.ToUpper(op[:1]) + op[1:]}) == nil:
			case !strings.HasSuffix(list.key, "-funcs"):
				if methods(t, pkg, one) == nil {
					return r.entry.errorf(list.key, "%s has no method %s", name, op)
				}
			case functions(t, pkg, one) == nil && functions(types.NewPointer(t), pkg, one) == nil:
				return r.entry.errorf(list.key, "package %s has no function %s that takes a %s", pkg.Path(), op, name)
			}
		}
	}
	return nil
}

// lookupFunc is the inverse of FuncName. It returns nil if there is none.
func lookupFunc(pkg *types.Package, name string) *types.Func {
	first, method, isMethod := strings.Cut(name, ".")
	obj := pkg.Scope().Lookup(first)
	if isMethod && obj != nil {
		obj, _, _ = types.LookupFieldOrMethod(obj.Type(), true, pkg, method)
	}
	if fn, ok := obj.(*types.Func); ok && FuncName(fn) == name {
		return fn
	}
	return nil
}

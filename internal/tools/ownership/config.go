package ownership

import (
	"bytes"
	"errors"
	"fmt"
	"go/token"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"golang.org/x/mod/module"
)

const (
	// ConfigName is the name of the file that describes other libraries.
	ConfigName = "arc.toml"

	configVersion = 1
)

// FindConfig returns the nearest ConfigName in dir or above it, no higher than
// the root of dir's module. It returns "" if there is none.
func FindConfig(dir string) string {
	if abs, err := filepath.Abs(dir); err == nil {
		dir = abs
	}
	has := func(name string) bool {
		_, err := os.Lstat(filepath.Join(dir, name))
		return err == nil
	}
	for !has(ConfigName) {
		if has("go.mod") || filepath.Dir(dir) == dir {
			return ""
		}
		dir = filepath.Dir(dir)
	}
	return filepath.Join(dir, ConfigName)
}

// LoadConfig returns the libraries that file describes, and after them the
// built-in ones. If file is "", there are only those. Each line of an error in
// the file's contents begins "file:line: ".
func LoadConfig(file string) (*Libraries, error) { return loadBefore(file, Builtin()) }

func loadBefore(file string, builtin *Libraries) (*Libraries, error) {
	if file == "" {
		return builtin, nil
	}
	data, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	l, err := parseConfig(file, data)
	if err != nil {
		return nil, err
	}
	for s := range l.selectors {
		s.entry.configured = true
	}
	return l.before(builtin), nil
}

type configFile struct {
	Version int         `toml:"version"`
	Types   []typeEntry `toml:"type"`
	Funcs   []funcEntry `toml:"func"`
}

type typeEntry struct {
	Package      string   `toml:"package"`
	Names        []string `toml:"names"`
	Retain       []string `toml:"retain"`
	Release      []string `toml:"release"`
	RetainFuncs  []string `toml:"retain-funcs"`
	ReleaseFuncs []string `toml:"release-funcs"`
	Optional     bool     `toml:"optional"`
	Idempotent   bool     `toml:"idempotent"`
}

type funcEntry struct {
	Package           string   `toml:"package"`
	Names             []string `toml:"names"`
	Consumes          []string `toml:"consumes"`
	ConsumesOnSuccess []string `toml:"consumes-on-success"`
	Retains           []string `toml:"retains"`
	Keeps             []string `toml:"keeps"`
	Recycles          []string `toml:"recycles"`
	Results           []string `toml:"results"`
	Yields            []string `toml:"yields"`
	Advances          bool     `toml:"advances"`
}

func parseConfig(file string, data []byte) (*Libraries, error) {
	data, err := DecodeText(file, data)
	if err != nil {
		return nil, err
	}
	lines := indexLines(file, data)
	top := lines.entry("", 0)

	// The version comes first, since another may have other keys.
	var head struct {
		Version *int `toml:"version"`
	}
	switch err := toml.Unmarshal(data, &head); {
	case err != nil:
		return nil, explain(file, data, err)
	case head.Version == nil:
		return nil, top.errorf("", "the file must begin with: version = %d", configVersion)
	case *head.Version != configVersion:
		return nil, top.errorf("version", "this arcgo reads version %d of the format, not %d", configVersion, *head.Version)
	}
	var f configFile
	if err := toml.NewDecoder(bytes.NewReader(data)).DisallowUnknownFields().Decode(&f); err != nil {
		return nil, explain(file, data, err)
	}

	l := new(Libraries)
	var errs []error
	for i, e := range f.Types {
		r, err := e.rule(lines.entry("type", i))
		l.types, errs = append(l.types, r), append(errs, err)
	}
	for i, e := range f.Funcs {
		r, err := e.rule(lines.entry("func", i))
		l.funcs, errs = append(l.funcs, r), append(errs, err)
	}
	return l, errors.Join(errs...)
}

// newSelector checks the keys that every entry has. A name has at most the
// given number of parts, with dots between them.
func newSelector(at entry, pkg string, names []string, parts int) (selector, error) {
	s := selector{pkg: pkg, names: names, entry: at}
	if pkg == "" {
		return s, at.errorf("package", "the entry needs a package")
	}
	if module.CheckImportPath(strings.TrimSuffix(pkg, "/...")) != nil {
		return s, at.errorf("package", "%q is not an import path, or one followed by /...", pkg)
	}
	if len(names) == 0 {
		return s, at.errorf("names", "the entry needs names")
	}
	for _, name := range names {
		words := strings.Split(strings.NewReplacer("*", "x", "?", "x", "[", "x", "]", "x").Replace(name), ".")
		_, err := path.Match(name, "")
		if err != nil || len(words) > parts || slices.ContainsFunc(words, isNotIdentifier) {
			return s, at.errorf("names", "%q is not a name: write it with no package, as Name, or Type.Method for a method", name)
		}
	}
	return s, nil
}

func isNotIdentifier(s string) bool { return !token.IsIdentifier(s) }

func (e typeEntry) rule(at entry) (typeRule, error) {
	s, err := newSelector(at, e.Package, e.Names, 1)
	r := typeRule{s, e.Retain, e.Release, e.RetainFuncs, e.ReleaseFuncs, e.Optional, e.Idempotent}
	if err != nil {
		return r, err
	}
	keys := []string{"retain", "release", "retain-funcs", "release-funcs"}
	for i, names := range [][]string{e.Retain, e.Release, e.RetainFuncs, e.ReleaseFuncs} {
		if j := slices.IndexFunc(names, isNotIdentifier); j >= 0 {
			return r, at.errorf(keys[i], "%q is not a plain name, such as Release", names[j])
		}
	}
	if len(e.Release)+len(e.ReleaseFuncs) == 0 {
		return r, at.errorf("release", "the entry needs release or release-funcs")
	}
	return r, nil
}

func (e funcEntry) rule(at entry) (funcRule, error) {
	s, err := newSelector(at, e.Package, e.Names, 3)
	r := funcRule{selector: s, advances: e.Advances}
	if err != nil {
		return r, err
	}
	for _, list := range []struct {
		key      string
		use      Use
		operands []string
	}{
		{"consumes", Consumes, e.Consumes},
		{"consumes-on-success", ConsumesOnSuccess, e.ConsumesOnSuccess},
		{"retains", Retains, e.Retains},
		{"keeps", Keeps, e.Keeps},
		{"recycles", Keeps, e.Recycles},
	} {
		for _, operand := range list.operands {
			if isNotIdentifier("_" + operand) {
				return r, at.errorf(list.key, "%q is not the name or number of a parameter", operand)
			}
			if slices.ContainsFunc(r.uses, func(u useRule) bool { return u.operand == operand }) {
				return r, at.errorf(list.key, "%s is described twice", operand)
			}
			r.uses = append(r.uses, useRule{list.key, operand, list.use})
		}
	}
	for _, text := range e.Results {
		res, err := parseResult(text)
		if err != nil {
			return r, at.errorf("results", "%v", err)
		}
		r.results = append(r.results, res)
	}
	for _, text := range e.Yields {
		arg, err := parseResult(text)
		if err != nil || arg.Known && (arg.Mode != View || arg.OfResult) && arg.Outcome != Is(Borrowed, NoOperand) || arg.Mode == Borrowed && arg.from != "" {
			return r, at.errorf("yields", `%q does not describe a callback's argument: write "borrowed", "view of PARAM" or "unknown"`, text)
		}
		r.yields = append(r.yields, arg)
	}
	for i, res := range r.results {
		if res.OfResult && (res.From < 0 || res.From >= len(r.results) || r.results[res.From].Mode != Owned) {
			return r, at.errorf("results", "%q must name an owned result in this list, counting from 1", e.Results[i])
		}
	}
	return r, nil
}

// explain words an error from the TOML decoder.
func explain(file string, data []byte, err error) error {
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		var errs []error
		for _, e := range unknown.Errors {
			line, _ := e.Position()
			key := e.Key()
			errs = append(errs, fmt.Errorf("%s:%d: unknown key %q: %s", file, line, key[len(key)-1], knownKeys(key)))
		}
		return errors.Join(errs...)
	}
	if e, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, _ := e.Position()
		message := strings.TrimPrefix(e.Error(), "toml: ")
		if key := e.Key(); len(key) > 0 && strings.HasPrefix(message, "cannot ") {
			message = wantedForm(key[len(key)-1])
		} else if lines := bytes.Split(data, []byte("\n")); line <= len(lines) && bytes.ContainsRune(lines[line-1], '\u00a0') {
			message = "this line has a no-break space (U+00A0): replace it with a plain one"
		}
		return fmt.Errorf("%s:%d: %s", file, line, message)
	}
	return fmt.Errorf("%s:1: %w", file, err)
}

func knownKeys(key toml.Key) string {
	switch {
	case len(key) > 1 && key[0] == "type":
		return "a [[type]] has package, names, retain, release, retain-funcs, release-funcs, optional and idempotent"
	case len(key) > 1 && key[0] == "func":
		return "a [[func]] has package, names, consumes, consumes-on-success, retains, keeps, recycles, results, yields and advances"
	}
	return "the file has version, [[type]] and [[func]]"
}

func wantedForm(key string) string {
	switch key {
	case "version":
		return "version must be a whole number"
	case "type", "func":
		return fmt.Sprintf("each entry must begin [[%s]]", key)
	case "package":
		return "package must be a string"
	case "advances", "optional", "idempotent":
		return key + " must be true or false"
	}
	return key + ` must be a list of strings, such as ["a"]`
}

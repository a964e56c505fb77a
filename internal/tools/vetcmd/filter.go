package vetcmd

import (
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/checker"
)

// A filter chooses among reports. The zero filter passes all.
type filter struct {
	// wanted, if not empty, lists the only categories that pass.
	wanted, unwanted []string
	// excluded has patterns for path.Match.
	excluded []string
}

func items(list string) []string {
	return strings.FieldsFunc(list, func(r rune) bool { return r == ',' })
}

func (f *filter) addCategories(list string) error {
	for _, item := range items(list) {
		name, negated := strings.CutPrefix(strings.TrimSpace(item), "-")
		switch {
		case !slices.ContainsFunc(checker.Categories, func(c checker.Category) bool { return c.Name == name }):
			var names []string
			for _, c := range checker.Categories {
				names = append(names, c.Name)
			}
			return fmt.Errorf("there is no category %q: there are %s", name, strings.Join(names, ", "))
		case negated:
			f.unwanted = append(f.unwanted, name)
		default:
			f.wanted = append(f.wanted, name)
		}
	}
	return nil
}

func (f *filter) exclude(list string) error {
	for _, pattern := range items(list) {
		pattern = path.Clean(strings.TrimSuffix(filepath.ToSlash(shorten(strings.TrimSpace(pattern))), "/..."))
		if _, err := path.Match(pattern, ""); err != nil {
			return fmt.Errorf("%q: %w", pattern, err)
		}
		f.excluded = append(f.excluded, pattern)
	}
	return nil
}

func (f *filter) rejects(r Report) bool {
	return len(f.wanted) > 0 && !slices.Contains(f.wanted, r.Category) || slices.Contains(f.unwanted, r.Category) || f.excludes(r.Note)
}

// excludes reports whether a pattern matches the file of n, or a directory above
// it. As in .gitignore, one with no slash matches at any depth.
func (f *filter) excludes(n Note) bool {
	for name := filepath.ToSlash(shorten(n.Position.Filename)); name != path.Dir(name); name = path.Dir(name) {
		for _, pattern := range f.excluded {
			subject := name
			if !strings.Contains(pattern, "/") {
				subject = path.Base(name)
			}
			if ok, _ := path.Match(pattern, subject); ok { // exclude has checked the pattern
				return true
			}
		}
	}
	return false
}

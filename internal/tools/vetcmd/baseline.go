package vetcmd

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A baseline is a file of reports that are known, and not to be shown again. It
// identifies each by what stays the same when code moves, or a message is reworded.
type baseline string

const baselineHeader = "# The reports that arcgo vet -baseline leaves out: category, file, function and code.\n"

// entry returns the line that stands for r.
func (b baseline) entry(r Report) string {
	file := r.Position.Filename
	if r.Dependency { // whose directory differs between machines
		pkg, _, _ := strings.Cut(r.Package, " ")
		file = path.Join(pkg, filepath.Base(file))
	} else if dir, err := filepath.Abs(filepath.Dir(string(b))); err == nil {
		if rel, err := filepath.Rel(dir, file); err == nil {
			file = filepath.ToSlash(rel)
		}
	}
	function := r.Function
	if function == "" {
		function = "-"
	}
	return strings.TrimSpace(strings.Join([]string{r.Category, file, function, r.Code}, "\t"))
}

func (b baseline) write(reports []Report) error {
	var lines []string
	for _, r := range reports {
		lines = append(lines, b.entry(r)+"\n")
	}
	slices.Sort(lines)
	return os.WriteFile(string(b), []byte(baselineHeader+strings.Join(lines, "")), 0o666)
}

// read returns how often the file has each entry, with its white space reduced.
func (b baseline) read() (map[string]int, error) {
	data, err := os.ReadFile(string(b))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("arcgo vet: there is no baseline %s: add -accept to write it", b)
	} else if err != nil {
		return nil, err
	}
	if data, err = ownership.DecodeText(string(b), data); err != nil {
		return nil, err
	}
	known := make(map[string]int)
	for i, line := range strings.Split(string(data), "\n") {
		words := strings.Fields(line)
		if len(words) == 0 || strings.HasPrefix(words[0], "#") {
			continue
		}
		if len(words) < 3 || new(filter).addCategories(words[0]) != nil {
			return nil, fmt.Errorf("%s:%d: this is not a category, a file, a function and a line of code: write the baseline with -accept", b, i+1)
		}
		known[strings.Join(words, " ")]++
	}
	return known, nil
}

// subtract returns the reports beyond those that are known.
func (b baseline) subtract(reports []Report, known map[string]int) []Report {
	return slices.DeleteFunc(reports, func(r Report) bool {
		key := strings.Join(strings.Fields(b.entry(r)), " ")
		known[key]--
		return known[key] >= 0
	})
}

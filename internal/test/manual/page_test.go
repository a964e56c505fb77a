package manual

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/test/testmod"
)

// A block is a fenced block of a page.
type block struct {
	language, text string
	line           int    // of its first line of text
	prose          string // what is between it and the block before
}

func read(t *testing.T, name string) string {
	return strings.ReplaceAll(testmod.Read(t, filepath.Join(testmod.Root(), name)), "\r\n", "\n")
}

var fence = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")

func blocksOf(page string) (blocks []block) {
	end := 0
	for _, m := range fence.FindAllStringSubmatchIndex(page, -1) {
		blocks = append(blocks, block{page[m[2]:m[3]], page[m[4]:m[5]], 1 + strings.Count(page[:m[4]], "\n"), page[end:m[0]]})
		end = m[1]
	}
	return blocks
}

var (
	link        = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	punctuation = regexp.MustCompile(`[^\w -]`)
	code        = regexp.MustCompile("`[^`]*`")
)

func TestLinksLeadSomewhere(t *testing.T) {
	pages, _ := filepath.Glob(filepath.Join(testmod.Root(), "docs", "*.md"))
	for _, path := range append(pages, filepath.Join(testmod.Root(), "README.md")) {
		prose := code.ReplaceAllString(fence.ReplaceAllString(testmod.Read(t, path), ""), "")
		for _, m := range link.FindAllStringSubmatch(prose, -1) {
			target := path
			if m[1] != "" {
				target = filepath.Join(filepath.Dir(path), m[1])
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", path, err)
			} else if m[2] != "" && !slices.Contains(anchorsOf(testmod.Read(t, target)), m[2]) {
				t.Errorf("%s: %s has no heading %s", path, target, m[2])
			}
		}
	}
}

func anchorsOf(page string) (anchors []string) {
	for _, m := range heading.FindAllStringSubmatch(page, -1) {
		anchors = append(anchors, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(m[1]), ""), " ", "-"))
	}
	return anchors
}

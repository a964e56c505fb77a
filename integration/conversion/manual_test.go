package conversion

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/test/testmod"
)

// The conversion that docs/arrow.md follows must go as it says.
func TestTheManualsConversion(t *testing.T) {
	t.Parallel()
	m := newModule(t)
	if err := os.CopyFS(m.Dir, os.DirFS("testdata/orders")); err != nil {
		t.Fatal(err)
	}
	arcgo := filepath.Join(t.TempDir(), "arcgo.exe")
	m.Run("go", "build", "-C", testmod.Root(), "-o", arcgo, "./cmd/arcgo")
	page := testmod.Read(t, "../../docs/arrow.md")
	block := func(start string) string {
		match := regexp.MustCompile("(?s)" + regexp.QuoteMeta(start) + "\n(.*?)```").FindStringSubmatch(page)
		if match == nil {
			t.Fatalf("the page has no %s", start)
		}
		return match[1]
	}

	var report strings.Builder
	first := m.Command(arcgo, "fix", ".")
	if first.Stderr = &report; first.Run() == nil || filepath.ToSlash(report.String()) != block("$ arcgo fix . >/dev/null") {
		t.Errorf("the first run prints\n%s", &report)
	}
	const check = "r.Err(); err != nil {\n"
	m.Write("orders.go", strings.Replace(m.Read("orders.go"), check, check+"\t\treleaseAll(chunks)\n", 1))
	diff := m.Run(arcgo, "fix", ".")
	for line := range strings.Lines(block("```diff")) {
		if !strings.Contains(diff, line) {
			t.Errorf("the diff lacks %q", line)
		}
	}
	if got := m.Run(arcgo, "fix", "-w", "."); filepath.ToSlash(got) != block("$ arcgo fix -w .") {
		t.Errorf("the second run prints\n%s", got)
	}
	m.Run("go", "test", "-vet=off", ".")
}

package programs

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/arc-for-go/arc/internal/test/testmod"
	"github.com/arc-for-go/arc/internal/tools/generate"
	"github.com/arc-for-go/arc/internal/tools/load"
)

func copyOf(t testing.TB, name string) *testmod.Module {
	m := testmod.New(t)
	m.Write("go.mod", m.Read("go.mod")+"require "+m.Run("go", "list", "-C", testmod.Root(), "-m", "golang.org/x/sync"))
	if err := os.CopyFS(m.Dir, os.DirFS(filepath.Join("testdata", name))); err != nil {
		t.Fatal(err)
	}
	return m
}

// build makes the program arc in m, and returns how many warnings it draws.
func build(t testing.TB, m *testmod.Module) int {
	result, err := generate.Run(generate.Config{Config: load.Config{Dir: m.Dir}, Patterns: []string{"."}})
	if err != nil {
		t.Fatal(err)
	}
	m.Run("go", "build", "-o", "arc", ".")
	return len(result.Warnings)
}

func TestPrograms(t *testing.T) {
	t.Setenv("ARCCACHE", "off")
	// The cache lends a view to a callback that any package can set.
	for name, want := range map[string]int{"cache": 1, "memtable": 0, "pubsub": 0} {
		m := copyOf(t, name)
		if got := build(t, m); got != want {
			t.Errorf("%s draws %d warnings, want %d", name, got, want)
		}
		for _, debug := range []string{"", "zombies=1"} {
			cmd := m.Command(m.Path("arc"))
			cmd.Env = append(cmd.Environ(), "ARCDEBUG="+debug)
			if got, err := cmd.Output(); err != nil || string(got) != m.Read("want.txt") {
				t.Errorf("%s, with ARCDEBUG=%s: %v, and\n%s\nwant\n%s", name, debug, err, got, m.Read("want.txt"))
			}
		}
	}
}

package flow_test

import (
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/test/compiletest"
	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
)

// paths returns what is called and dropped on each path from in to a return.
func paths(in *flow.Instr, sofar string, seen map[*flow.Instr]int) (all []string) {
	if seen[in] == 2 {
		return nil
	}
	seen[in]++
	defer func() { seen[in]-- }()
	switch {
	case in.Op == flow.Return:
		return []string{strings.TrimSpace(sofar)}
	case in.Op == flow.Invoke && in.Call.Mode == flow.Now:
		sofar += " " + in.Call.Func.Name()
	case in.Op == flow.Drop && in.Holder.Var != nil:
		sofar += " ~" + in.Holder.Var.Name()
	case in.Op == flow.Defers:
		sofar += " defers"
	}
	for _, next := range in.Next() {
		all = append(all, paths(next, sofar, seen)...)
	}
	return all
}

func TestDropsOnEveryWayOut(t *testing.T) {
	f := compiletest.Load(t, `
func use()  {}
var on bool
var b arc.Bytes

func blocks() {
	x := b
	if y := x; on {
		z := y
		_ = z
		return
	}
	use()
}

func jumps() {
	for on {
		x := b
		if _ = x; on {
			break
		}
		use()
	}
}

func deferred() {
	x := b
	defer use()
	{
		y := x
		_ = y
		panic(0)
	}
}
`)
	for name, want := range map[string]string{
		"blocks":   "~z ~y ~x | ~y use ~x",
		"jumps":    " | ~x | use ~x | use ~x ~x",
		"deferred": "~y defers ~x",
	} {
		fn := compiletest.Flow(t, f, name)
		if got := strings.Join(paths(fn.Instrs[0], "", map[*flow.Instr]int{}), " | "); got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}

func TestPaths(t *testing.T) {
	for _, c := range []struct {
		p, prefix, rest flow.Path
		within, overlap bool
	}{
		{".a.b", ".a", ".b", true, true},
		{".ab", ".a", "", false, false},
		{".a", ".a.b", "", false, true},
		{".a*", ".a.b", flow.Any, true, true},
		{".a.b", ".a*", flow.Any, true, true},
		{".b*", ".a", "", false, false},
	} {
		if rest, ok := c.p.Within(c.prefix); ok != c.within || ok && rest != c.rest || c.p.Overlaps(c.prefix) != c.overlap {
			t.Errorf("%q within %q: %q, %t; overlaps: %t", c.p, c.prefix, rest, ok, c.p.Overlaps(c.prefix))
		}
	}
	long := flow.Path("")
	for range 100 {
		long = long.Join(".a")
	}
	if !strings.HasSuffix(string(long), "*") || len(long) > 20 {
		t.Errorf("a path grew to %q", long)
	}
}

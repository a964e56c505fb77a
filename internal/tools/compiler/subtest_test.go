package compiler_test

import (
	"testing"

	"github.com/arc-for-go/arc/internal/test/compiletest"
	"github.com/arc-for-go/arc/internal/test/testmod"
	"github.com/arc-for-go/arc/internal/tools/compiler"
)

const subtests = `//go:build arc

package p

import (
	"testing"

	"github.com/arc-for-go/arc"
)

func check(t testing.TB, b arc.Bytes) {
	if b.Len() != 8 {
		t.Error("the variable has let go")
	}
}

func helper(t *testing.T, b arc.Bytes) { check(t, b) }

func TestSerial(t *testing.T) {
	t.Cleanup(func() {
		if n := arc.ReadStats().LiveObjects; n != 0 {
			t.Errorf("%d objects wait for the collector", n)
		}
	})
	b, list := arc.NewBytes(8), []arc.Bytes{arc.NewBytes(8)}
	t.Run("a", func(t *testing.T) { helper(t, b) })
	t.Run("b", func(t *testing.T) { check(t, list[0]) })
}

func later(t *testing.T) { t.Parallel() }

func TestParallel(t *testing.T) {
	a, b, c := arc.NewBytes(8), arc.NewBytes(8), arc.NewBytes(8)
	t.Run("itself", func(t *testing.T) { t.Parallel(); check(t, a) })
	t.Run("helper", func(t *testing.T) { later(t); check(t, b) })
	t.Run("alias", func(t *testing.T) { u := t; u.Parallel(); check(t, c) })
}
`

// What a subtest captures dies with its block, unless the subtest may outlive that.
func TestSubtests(t *testing.T) {
	t.Parallel()
	m := testmod.New(t)
	m.Write("p.go", "package p\n")
	m.Write("p_test.go", subtests)
	if result := compiletest.MustGenerate(t, m, compiler.Options{}, "."); len(result.Warnings) > 0 {
		t.Error(result.Warnings)
	}
	m.Run("go", "test", "-vet=off", ".")
}

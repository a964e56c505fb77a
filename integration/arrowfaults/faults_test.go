package arrowfaults

import (
	"go/ast"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/arc-for-go/arc/internal/tools/vetcmd"
)

func TestReportsInBadFunctionsOnly(t *testing.T) {
	err := vetcmd.Inspect(vetcmd.Request{Patterns: []string{"."}}, func(p vetcmd.Package) error {
		found, err := p.Check(false)
		if err != nil {
			return err
		}
		bad := 0
		for _, decl := range p.Pass.Files[0].Decls {
			if fn, ok := decl.(*ast.FuncDecl); ok {
				want := strings.HasPrefix(fn.Name.Name, "bad")
				if got := slices.ContainsFunc(found.Reports, func(r vetcmd.Report) bool { return r.Function == fn.Name.Name }); got != want {
					t.Errorf("%s: reported is %t", fn.Name, got)
				}
				if want {
					bad++
				}
			}
		}
		if bad == 0 || len(found.Reports) != bad {
			t.Errorf("%d reports in %d bad functions", len(found.Reports), bad)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

// The names are right: a bad function leaves memory behind, and a good one none.
func TestLeaks(t *testing.T) {
	schema := arrow.NewSchema([]arrow.Field{{Name: "n", Type: arrow.PrimitiveTypes.Int64}}, nil)
	for name, f := range map[string]func(memory.Allocator){
		"badEarlyReturn": func(mem memory.Allocator) { _ = badEarlyReturn(mem, 2) },
		"badTemporary": func(mem memory.Allocator) {
			other := numbers(mem)
			defer other.Release()
			badTemporary(mem, other)
		},
		"badElements":  func(mem memory.Allocator) { badElements(mem, schema).Release() },
		"goodElements": func(mem memory.Allocator) { goodElements(mem, twice(schema)).Release() },
		"goodHandOff": func(mem memory.Allocator) {
			rec := goodElements(mem, twice(schema))
			defer rec.Release()
			r, err := array.NewRecordReader(rec.Schema(), []arrow.RecordBatch{rec})
			if err != nil {
				t.Fatal(err)
			}
			defer r.Release()
			out := make(chan arrow.RecordBatch, 1)
			goodHandOff(r, out)
			(<-out).Release()
		},
	} {
		mem := memory.NewCheckedAllocator(memory.NewGoAllocator())
		if f(mem); (mem.CurrentAlloc() > 0) != strings.HasPrefix(name, "bad") {
			t.Errorf("%s leaves %d bytes", name, mem.CurrentAlloc())
		}
	}
}

func twice(s *arrow.Schema) *arrow.Schema { return arrow.NewSchema(slices.Repeat(s.Fields(), 2), nil) }

func TestViewOutlivesItsMemory(t *testing.T) {
	mem := memory.NewCheckedAllocator(memory.NewGoAllocator())
	b := array.NewStringBuilder(mem)
	b.Append("name")
	view := badView(b)
	b.Release()
	if len(view) == 0 || mem.CurrentAlloc() != 0 {
		t.Errorf("the view has %d bytes, and the allocator %d", len(view), mem.CurrentAlloc())
	}
}

func TestReleasedTwice(t *testing.T) {
	mem := memory.NewCheckedAllocator(memory.NewGoAllocator())
	// Arrow notices only under the build tag assert, by a panic.
	defer func() {
		_ = recover()
		mem.AssertSize(t, 0)
	}()
	badTwice(mem)
}

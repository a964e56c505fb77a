//go:build arcsched

package object

import (
	"testing"

	"github.com/arc-for-go/arc/internal/test/testkit"
)

// Each fault is harmless without a race, so only an interleaving can show it.
func TestPlantedFaultsAreCaught(t *testing.T) {
	if testing.Short() {
		t.Skip("builds a patched copy of the package for each fault")
	}
	for _, test := range []struct {
		name           string
		file, old, new string
		run, want      string
	}{
		{
			"overtaken release does not destroy",
			"count.go", "releasedPastZero(h, w, d)\n", "_ = d\n",
			"Releases/two_last$/packed", "an object leaked",
		},
		{
			"last release marks the header without CAS",
			"count.go", "case cell.CompareAndSwap(w, w|header.Deallocating):", "default:\ncell.Set(w | header.Deallocating)",
			"WeakLoads/last_release$/packed", "over-release",
		},
		{
			"weak load does not check its entry again",
			"weak.go", "\t\tif e.Current(w) {\n", "if true {\n",
			"WeakLoads/wrapped_generation$/packed", "loaded the slot's next object",
		},
		{
			"spill writes the header without CAS",
			"count.go", "if cell.CompareAndSwap(w, (w-header.Half*header.One)|header.HasSideCount) {",
			"if cell.Set((w - header.Half*header.One) | header.HasSideCount); true {",
			"SpillsAndBorrows/spill_against_borrow", "the count is",
		},
		{
			"borrow trusts what was seen before the lock",
			"count.go", " || w&header.HasSideCount == 0 || w.Extra() > 0 {", " {",
			"SpillsAndBorrows/two_borrows", "over-release",
		},
		{
			"atomic load reads and then retains",
			"atomic.go", "ok := TryRetain(h)", "Retain(h)\nok := true",
			"Atomics/load_against_store$/packed", "over-release",
		},
		{
			"header is freed without CAS",
			"destroy.go", "case cell.CompareAndSwap(w, w.Freed()):", "default:\ncell.Set(w.Freed())",
			"Associations/set_against_dealloc/packed", "an association leaked",
		},
		{
			"child is freed without CAS",
			"inert.go", "if !cell.CompareAndSwap(w, next) {", "if cell.Set(next); false {",
			"Atomics/load_against_death_of_a_parent", "over-release",
		},
		{
			"fields are not read again",
			"inert.go", "if left = c.fieldsInUse(h); left > 0 {", "if false {",
			"Releases/visitor_stores_a_child", "an object leaked",
		},
		{
			"a child's fields are not read again",
			"inert.go", "left > 0 || class.fieldsInUse(child) > 0 {", "left > 0 {",
			"Releases/visitor_stores_a_grandchild", "an object leaked",
		},
		{
			"test for life does not check its entry again",
			"weak.go", " == 0 && e.Current(w)", " == 0",
			"WeakLoads/alive_against_wrapped_generation/packed", "a freed object is alive",
		},
		{
			"raw header is freed outside the association lock",
			"raw.go", "stripe := lockStripe(h)\n\tdefer stripe.Unlock()", "stripe := lockStripe(h)\nstripe.Unlock()",
			"Associations/set_against_dealloc/raw", "an association leaked",
		},
	} {
		t.Run(test.name, func(t *testing.T) {
			t.Parallel()
			fault := testkit.Fault{File: test.file, Old: test.old, New: test.new}
			testkit.Contains(t, fault.Test(t, "-tags=arcsched", "-run=Interleaved"+test.run), "schedule [", test.want)
		})
	}
}

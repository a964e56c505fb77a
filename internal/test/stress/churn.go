package stress

import (
	"math/rand/v2"
	"sync/atomic"
	"testing"

	"github.com/arc-for-go/arc"
)

// A record has Go pointers and counted fields, which all say the same thing.
type record struct {
	text  *string
	data  arc.Bytes
	list  arc.Array[string]
	dying atomic.Bool
}

type recordRef = arc.Ref[record]

func (r *record) Dealloc() {
	if r.dying.Swap(true) {
		panic("Dealloc ran twice")
	}
}

func newRecord(i int) recordRef {
	text, list := longString(i), arc.NewArray[string]()
	list.Append(longString(i))
	return arc.New(record{text: &text, data: arc.CopyBytes([]byte(text)), list: list})
}

// checkRecord checks and releases r, which may be nil.
func checkRecord(t testing.TB, r recordRef) {
	if r.IsNil() {
		return
	}
	defer r.Release()
	p := r.Get()
	if checkString(t, *p.text); p.dying.Load() || string(p.data.Data()) != *p.text || p.list.At(0) != *p.text {
		t.Errorf("the record for %q is dying or damaged", *p.text)
	}
}

// churn makes and shares records through atomic slots, weak references,
// associations and pools. It calls meddle before each step.
func churn(t testing.TB, n int, meddle func(i int, random *rand.Rand)) {
	var cells [64]struct {
		strong arc.Atomic[recordRef]
		weak   atomic.Pointer[arc.Weak[recordRef]]
	}
	key := arc.NewKey[recordRef](arc.PolicyRetain)
	parallel(t, n, func(i int, random *rand.Rand) {
		meddle(i, random)
		cell := &cells[random.IntN(len(cells))]
		switch random.IntN(4) {
		case 0:
			r := newRecord(i)
			cell.weak.Store(new(arc.MakeWeak(r)))
			checkRecord(t, cell.strong.Swap(r))
			r.Release()
		case 1:
			if w := cell.weak.Load(); w != nil {
				checkRecord(t, w.Load())
			}
		case 2:
			checkRecord(t, cell.strong.Load())
		case 3:
			arc.WithPool(func(p *arc.Pool) {
				if owner := arc.Autorelease(p, cell.strong.Load()).Any(); !owner.IsNil() {
					checkRecord(t, key.Get(owner))
					key.Set(owner, arc.Autorelease(p, newRecord(i)))
				}
			})
		}
	})
	for i := range cells {
		cells[i].strong.Store(recordRef{})
	}
}

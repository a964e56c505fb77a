package object

import (
	"unsafe"

	"github.com/arc-for-go/arc/internal/runtime/race"
)

// Values is a sequence of values of one type, seen as the references in them.
type Values struct {
	Layout *Layout
	Base   unsafe.Pointer
	N      int
}

// NumRefs returns the number of references.
func (v Values) NumRefs() int { return v.N * len(v.Layout.Refs) }

// Ref returns the place of reference number i. Unless Foreign(i) is nil, the
// word there is no handle, and says only whether the reference is nil.
func (v Values) Ref(i int) *Handle {
	refs := v.Layout.Refs
	if i < len(refs) {
		return (*Handle)(unsafe.Add(v.Base, refs[i]))
	}
	return (*Handle)(unsafe.Add(v.Base, uintptr(i/len(refs))*v.Layout.Size+refs[i%len(refs)]))
}

// Foreign returns how reference number i is counted, or nil if it is a handle.
func (v Values) Foreign(i int) *Foreign {
	if foreign := v.Layout.Foreign; foreign != nil {
		return foreign[i%len(foreign)]
	}
	return nil
}

// IsNil reports whether every reference is nil.
func (v Values) IsNil() bool {
	for i := range v.NumRefs() {
		if *v.Ref(i) != 0 {
			return false
		}
	}
	return true
}

// Retain is like Layout.Retain.
func (v Values) Retain() {
	n := v.NumRefs()
	for i := 1; i < n; i++ {
		if i%warmed == 1 && n > few {
			v.warm(i, min(i+warmed, n))
		}
		if h := *v.Ref(i); v.Foreign(i) == nil && h.IsObject() {
			Check(h, "retain")
		}
	}
	for i := range n {
		if f := v.Foreign(i); f != nil {
			f.call(f.retain, v.Ref(i))
		} else {
			Retain(*v.Ref(i))
		}
	}
}

// Release is like Layout.Release.
func (v Values) Release() {
	switch n := v.NumRefs(); n {
	case 0:
	case 1:
		v.clear(0)
	default:
		Finish(func() {
			for all := n; n > 0; {
				if (all-n)%warmed == 0 && n > few {
					v.warm(max(n-warmed, 0), n)
				}
				n--
				v.clear(n)
			}
		})
	}
}

// An atomic operation waits for its header, and holds up all that follows. So the headers
// of more than a few references are read first, some at a time, and their misses overlap.
const (
	few    = 4
	warmed = 64
)

// warm reads the headers of references from up to to. A stale handle has one too.
func (v Values) warm(from, to int) {
	refs := v.Layout.Refs
	if race.Enabled || v.Layout.Foreign != nil {
		return
	}
	element, j := uintptr(from/len(refs))*v.Layout.Size, from%len(refs)
	for range to - from {
		if h := *(*Handle)(unsafe.Add(v.Base, element+refs[j])); h.IsObject() {
			h.Cell().Load()
		}
		if j++; j == len(refs) {
			element, j = element+v.Layout.Size, 0
		}
	}
}

func (v Values) clear(i int) {
	if f := v.Foreign(i); f != nil {
		f.call(f.clear, v.Ref(i))
	} else {
		Clear(v.Ref(i))
	}
}

// Clear sets *p to nil and releases what it held.
func Clear(p *Handle) {
	if h := *p; h != 0 {
		*p = 0
		release(h, nil)
	}
}

// CopyRef copies reference number i of v to dst, which is a place of its type. It
// changes no count.
func (v Values) CopyRef(dst *Handle, i int) {
	if f := v.Foreign(i); f != nil {
		f.copy(unsafe.Pointer(dst), unsafe.Pointer(v.Ref(i)))
	} else {
		*dst = *v.Ref(i)
	}
}

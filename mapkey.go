package arc

import (
	"hash/maphash"
	"math/bits"
	"math/rand/v2"
	"reflect"
	"unsafe"

	"github.com/arc-for-go/arc/internal/runtime/object"
	"github.com/arc-for-go/arc/internal/runtime/tagged"
)

// A string, number or date may be tagged or be one of many equal objects, so a
// key compares such handles by what they hold. Other handles, and the rest of a
// key, compare as Go compares them.

// A keyKind says how a table hashes and compares its keys.
type keyKind uint8

const (
	anyKeys     keyKind = iota
	plainKeys           // they hold no handles
	integerKeys         // and are hashed without a call
	stringKeys          // they are Strings, and one that can be tagged always is
)

func keyKindOf[K comparable]() keyKind {
	switch t := object.LayoutOf[K]().Type; {
	case t == reflect.TypeFor[String]():
		return stringKeys
	case len(handlesIn[K]()) > 0:
		return anyKeys
	case t.Kind() >= reflect.Int && t.Kind() <= reflect.Uintptr:
		return integerKeys
	}
	return plainKeys
}

var (
	keySeed     = maphash.MakeSeed()
	integerSeed = [...]uint64{rand.Uint64(), rand.Uint64()}
)

func integerAt(p unsafe.Pointer, size uintptr) uint64 {
	switch size {
	case 1:
		return uint64(*(*uint8)(p))
	case 2:
		return uint64(*(*uint16)(p))
	case 4:
		return uint64(*(*uint32)(p))
	}
	return *(*uint64)(p)
}

// hashInteger folds two seeded products, as wyhash does, and Go's own maps where there
// is no AES.
func hashInteger(x uint64) uint64 {
	hi, lo := bits.Mul64(x^integerSeed[0], x^integerSeed[1])
	hi, lo = bits.Mul64(hi^lo, 0x9e3779b97f4a7c15)
	return hi ^ lo
}

// A content is what a handle in a key stands for, unless that is a string.
type content struct {
	tag  tagged.Tag // zero for a handle that compares by identity
	a, b uint64
}

func contentOf(h object.Handle) content {
	var c *object.Class
	var tag tagged.Tag
	if h.IsObject() {
		c = object.ClassFor(h)
	} else if h != 0 {
		tag = tagged.Of(h).Tag()
	}
	switch {
	case c == stringFamily.Class || tag == tagged.String:
		return content{tag: tagged.String}
	case c == numberClass || tag == tagged.Number:
		v := Number{h: h}.value()
		return content{tagged.Number, uint64(v.kind), v.bits}
	case c == dateClass || tag == tagged.Date:
		v := instantOf(Date{h: h}.Time())
		return content{tagged.Date, uint64(v.sec), uint64(v.nsec)}
	case c == extendedClass || tag == tagged.Extended:
		v, _ := extendedOf(h)
		return content{tagged.Extended, uint64(v.class), v.payload}
	}
	return content{a: uint64(h)}
}

// handlesIn returns the offsets of the handles in a K.
func handlesIn[K comparable]() []uintptr {
	l := object.LayoutOf[K]()
	if l.Foreign == nil {
		return l.Refs
	}
	var refs []uintptr
	for i, offset := range l.Refs {
		if l.Foreign[i] == nil {
			refs = append(refs, offset)
		}
	}
	return refs
}

func hashText(s string) uint64 { return maphash.String(keySeed, s) }

// hashKey hashes k, whose handles are at the offsets refs.
func hashKey[K comparable](k K, refs []uintptr) uint64 {
	var sum uint64
	for _, offset := range refs {
		p := (*object.Handle)(unsafe.Add(unsafe.Pointer(&k), offset))
		sum *= 0x9e3779b97f4a7c15
		if c := contentOf(*p); c.tag == tagged.String {
			sum += hashText(String{h: *p}.View())
		} else {
			sum += maphash.Comparable(keySeed, c)
		}
		if unsafe.Sizeof(k) == unsafe.Sizeof(*p) {
			return sum
		}
		*p = 0
	}
	return sum + maphash.Comparable(keySeed, k)
}

// sameContent reports whether keys that differ as words are equal after all.
func sameContent[K comparable](x, y K, refs []uintptr) bool {
	for _, offset := range refs {
		p := (*object.Handle)(unsafe.Add(unsafe.Pointer(&x), offset))
		q := (*object.Handle)(unsafe.Add(unsafe.Pointer(&y), offset))
		c := contentOf(*p)
		if c != contentOf(*q) || c.tag == tagged.String && !(String{h: *p}).Equal(String{h: *q}) {
			return false
		}
		*p = *q
	}
	return x == y
}

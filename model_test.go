package arc_test

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

// The machine applies each operation to real objects and to a model of plain Go
// values, whose counting is the obvious recursive one. They must agree on every
// count, and on the order of every death.

type vertex struct {
	id     int
	deaths *[]int
	fields [2]vertexRef
	slot   arc.Atomic[vertexRef]
	list   arc.Array[vertexRef]
}

func (v *vertex) Dealloc() { *v.deaths = append(*v.deaths, v.id) }

type vertexRef = arc.Ref[vertex]

// A shadow is the model of a vertex. Its strong links go only to older ones, so
// there are no cycles. The nil shadow stands for the nil handle.
type shadow struct {
	id, count  int
	fields     [2]*shadow
	slot       *shadow
	list       []*shadow
	associated *shadow
	watched    *shadow // associated weakly

	real vertexRef // owns nothing
	weak arc.Weak[vertexRef]
}

func (s *shadow) ref() vertexRef {
	if s == nil || s.count == 0 {
		return vertexRef{}
	}
	return s.real
}

type machine struct {
	all, held    []*shadow // held has one entry for each reference that we own
	bridged      []*shadow
	got, want    []int
	strong, weak *arc.Key[vertexRef]
}

func (m *machine) retain(s *shadow) *shadow {
	if s != nil {
		s.count++
	}
	return s
}

func (m *machine) release(s *shadow) {
	if s == nil {
		return
	}
	if s.count--; s.count > 0 {
		return
	}
	m.want = append(m.want, s.id)
	m.releaseAll(s.list)
	m.releaseAll([]*shadow{s.associated, s.fields[0], s.fields[1], s.slot})
}

func (m *machine) releaseAll(list []*shadow) {
	for _, s := range slices.Backward(list) {
		m.release(s)
	}
}

func (m *machine) store(p **shadow, s *shadow) {
	old := *p
	*p = m.retain(s)
	m.release(old)
}

// own records an owned result of the real runtime, which should be s.
func (m *machine) own(t *rapid.T, got vertexRef, s *shadow) {
	if equal(t, "result", got, s.ref()); !got.IsNil() {
		m.held = append(m.held, m.retain(s))
	}
}

func pick(t *rapid.T, list []*shadow) *shadow { return list[len(list)-1-testkit.Index(t, list)] }

func take(t *rapid.T, list *[]*shadow) *shadow {
	i := testkit.Index(t, *list)
	s := (*list)[i]
	*list = slices.Delete(*list, i, i+1)
	return s
}

// pair picks an object, and an older one or nil.
func (m *machine) pair(t *rapid.T) (owner, value *shadow) {
	a, b := pick(t, m.held), pick(t, m.held)
	switch {
	case a.id > b.id:
		return a, b
	case a.id < b.id:
		return b, a
	}
	return a, nil
}

func (m *machine) create(*rapid.T) {
	s := &shadow{id: len(m.all), count: 1}
	s.real = arc.New(vertex{id: s.id, deaths: &m.got, list: arc.NewArray[vertexRef]()})
	m.all, m.held = append(m.all, s), append(m.held, s)
}

func (m *machine) drop(t *rapid.T) {
	s := take(t, &m.held)
	s.real.Release()
	m.release(s)
}

// pool runs some operations inside a pool and those nested in it.
func (m *machine) pool(t *rapid.T, p *arc.Pool, depth int) {
	var entries []*shadow
	for range rapid.IntRange(0, 4).Draw(t, "operations") {
		if len(m.held) == 0 {
			break
		}
		switch op := rapid.IntRange(0, 3).Draw(t, "operation"); {
		case op == 0:
			s := take(t, &m.held)
			entries = append(entries, s)
			arc.Autorelease(p, s.real)
		case op == 1:
			s := pick(t, m.held)
			//arc:ignore the model releases what is claimed, later
			arc.ClaimReturn(p, arc.AutoreleaseReturn(p, s.real))
		case op == 2:
			other := pick(t, m.held)
			s := take(t, &m.held)
			arc.AutoreleaseReturn(p, s.real)
			if m.own(t, arc.ClaimReturn(p, other.real), other); other == s {
				m.release(s)
			} else {
				entries = append(entries, s)
			}
		case depth < 3:
			p.Nested(func(p *arc.Pool) { m.pool(t, p, depth+1) })
		}
		m.check(t)
	}
	m.releaseAll(entries)
}

func (m *machine) check(t *rapid.T) {
	if !slices.Equal(m.got, m.want) {
		t.Fatalf("deaths are %v, want %v", m.got, m.want)
	}
	m.got, m.want = m.got[:0], m.want[:0]
	for _, s := range m.all {
		testkit.Equal(t, "count", s.ref().RetainCount(), uint64(s.count))
	}
}

func (m *machine) actions() map[string]func(*rapid.T) {
	return map[string]func(*rapid.T){
		"": m.check, "New": m.create, "New again": m.create, "Release": m.drop, "Release again": m.drop,
		"Retain": func(t *rapid.T) {
			s := pick(t, m.held)
			m.own(t, s.real.Retain(), s)
		},
		"Store": func(t *rapid.T) {
			s, v := m.pair(t)
			i := rapid.IntRange(0, 1).Draw(t, "field")
			arc.Store(&s.real.Get().fields[i], v.ref())
			m.store(&s.fields[i], v)
		},
		"Atomic": func(t *rapid.T) {
			s, v := m.pair(t)
			switch slot := &s.real.Get().slot; rapid.IntRange(0, 2).Draw(t, "operation") {
			case 0:
				slot.Store(v.ref())
			case 1:
				m.own(t, slot.Swap(v.ref()), s.slot)
			case 2:
				m.own(t, slot.Load(), s.slot)
				equal(t, "swapped", slot.CompareAndSwap(s.slot.ref(), v.ref()), true)
			}
			m.store(&s.slot, v)
		},
		"Append": func(t *rapid.T) {
			s, v := m.pair(t)
			s.real.Get().list.Append(v.ref())
			s.list = append(s.list, m.retain(v))
		},
		"Set": func(t *rapid.T) {
			s, v := m.pair(t)
			m.strong.Set(s.real.Any(), v.ref())
			m.store(&s.associated, v)
			s.watched = pick(t, m.held)
			m.weak.Set(s.real.Any(), s.watched.real)
		},
		"Get": func(t *rapid.T) {
			s := pick(t, m.held)
			m.own(t, m.strong.Get(s.real.Any()), s.associated)
			m.own(t, m.weak.Get(s.real.Any()), s.watched)
		},
		"weak": func(t *rapid.T) {
			s := pick(t, m.all)
			if s.count > 0 {
				s.weak = arc.MakeWeak(s.real)
			}
			m.own(t, s.weak.Load(), s)
		},
		"BridgeRetained": func(t *rapid.T) {
			s := pick(t, m.held)
			equal(t, "Raw", arc.BridgeRetained(s.real), arc.Bridge(s.real))
			m.bridged = append(m.bridged, m.retain(s))
		},
		"BridgeTransfer": func(t *rapid.T) {
			s := take(t, &m.bridged)
			arc.BridgeTransfer[vertexRef](arc.Bridge(s.real)).Release()
			m.release(s)
		},
		"pool": func(t *rapid.T) { arc.WithPool(func(p *arc.Pool) { m.pool(t, p, 0) }) },
		"misuse": func(t *rapid.T) {
			if s := pick(t, m.all); s.count == 0 {
				panics(t, "over-release", s.real.Release)
				//arc:ignore it retains a freed object on purpose
				panics(t, "use after free", func() { s.real.Retain() })
			}
		},
	}
}

func TestObjectGraphAgainstModel(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		leak.Check(t)
		m := &machine{strong: arc.NewKey[vertexRef](arc.PolicyRetain), weak: arc.NewKey[vertexRef](arc.PolicyWeak)}
		t.Repeat(m.actions())
		for _, s := range append(m.held, m.bridged...) {
			s.real.Release()
			m.release(s)
			m.check(t)
		}
	})
}

package arc

import "testing"

// Deleted keys must not make later operations slower.
func TestMapHolesCostNothing(t *testing.T) {
	const keys, turns = 5000, 1000 // too few turns to cause a compaction
	m := NewMap[int, int]()
	defer m.Release()
	for k := range keys {
		m.Put(k, k)
	}
	for k := range turns {
		m.Delete(k)
		m.Delete(-1)
		m.Put(-1, k)
	}
	table, slots := m.get(), 0
	for _, slot := range table.slots.Slice() {
		if slot != 0 {
			slots++
		}
	}
	if table.used != keys+turns || slots > keys+1 {
		t.Errorf("%d entries take %d slots of the index, want %d and at most %d", table.used, slots, keys+turns, keys+1)
	}
	if table.first != turns {
		t.Errorf("iteration starts at %d, want %d", table.first, turns)
	}
}

func TestPatternsInIntegerKeysDoNotCluster(t *testing.T) {
	const keys = 1 << 12
	for shift := range 64 - 12 {
		m := NewMap[uint64, bool]()
		for k := range uint64(keys) {
			m.Put(k<<shift, true)
		}
		x, steps := m.get().index(), 0
		for i, slot := range x.slots {
			if slot != 0 {
				steps += (i - x.home(slot)) & (len(x.slots) - 1)
			}
		}
		if m.Release(); steps > keys { // half as many are expected
			t.Errorf("with a stride of 2^%d, %d keys are %d slots from their homes", shift, keys, steps)
		}
	}
}

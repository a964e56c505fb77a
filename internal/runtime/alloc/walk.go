package alloc

// Slots yields, in order of address, every slot that may hold an object. It takes
// no lock: it sees each span that is in use throughout, and may or may not see
// one that comes or goes.
func Slots(yield func(addr uintptr) bool) {
	for i := range chunks.radix {
		leaf := chunks.radix[i].Load()
		for j := 0; leaf != nil && j < len(leaf); j++ {
			c := leaf[j].Load()
			for k := 0; c != nil && k < len(c.spans); k++ {
				if s := c.spans[k].Load(); s != nil && s.class.hasHeaders() && s.active.Load() && !s.slots(yield) {
					return
				}
			}
		}
	}
}

func (s *span) slots(yield func(uintptr) bool) bool {
	size := s.class.Size()
	for addr, end := s.slot(0), s.slot(uintptr(s.class.perSpan())); addr < end; addr += size {
		if !yield(addr) {
			return false
		}
	}
	return true
}

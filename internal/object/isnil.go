package object

// IsNil reports whether every handle is nil.
func (v Values) IsNil() bool {
	for i := range v.NumRefs() {
		if *v.Ref(i) != 0 {
			return false
		}
	}
	return true
}

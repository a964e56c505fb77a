package left

import "github.com/arc-for-go/arc"

// The elements are read after the loop, through another name, so clear will not do.
func pile() (n int) {
	var batch []arc.Bytes
	for range 100 {
		batch = append(batch, arc.NewBytes(1))
		same := batch
		for _, b := range batch {
			b.Release()
		}
		batch = nil // LEFT would pile up
		if !same[0].IsNil() {
			n++
		}
	}
	return n
}

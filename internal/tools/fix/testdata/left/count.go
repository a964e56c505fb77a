package left

import "github.com/arc-for-go/arc"

func count(b arc.Bytes) uint64 {
	return b.RetainCount() // LEFT this call of RetainCount has no equivalent
}

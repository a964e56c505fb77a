package unsafe

import "example.com/m/lib"

type allocator interface{ AssertSize(int) }

func checked(mem allocator) {
	defer mem.AssertSize(0) // LEFT this deferred check would run before a dies
	a := lib.NewArray("a")
	defer a.Release()
}

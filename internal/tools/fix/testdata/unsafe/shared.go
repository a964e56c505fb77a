package unsafe

import "example.com/m/lib"

type shared struct{ a lib.Array } // LEFT shared would own its field a, and user.go

func use() {
	a := lib.NewArray("a")
	defer a.Release()
	_ = a.Name()
}

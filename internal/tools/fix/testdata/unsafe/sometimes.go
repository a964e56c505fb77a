package unsafe

import "example.com/m/lib"

func sometimes(a lib.Array, now bool) { // LEFT neither only borrows a nor always takes it over
	if now {
		a.Release()
	}
}

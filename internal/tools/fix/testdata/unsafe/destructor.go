package unsafe

import "example.com/m/lib"

type holder struct{ a lib.Array }

func (h *holder) close() {
	h.a.Release() // LEFT h.a is released on behalf of something
}

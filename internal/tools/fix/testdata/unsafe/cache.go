package unsafe

import "example.com/m/lib"

func remember(add func(any), b *lib.Batch) {
	c := b.Column(0)
	c.Retain()
	add(c) // LEFT passed as an interface
}

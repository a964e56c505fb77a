package left

import "example.com/m/lib"

func remember(add func(any), b *lib.Batch) {
	c := b.Column(0) // LEFT leaks, or is left
	c.Retain()
	add(c)
}

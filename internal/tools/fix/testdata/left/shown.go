package left

import "example.com/m/lib"

type recorder struct{ got []lib.Array }

func (r *recorder) record() { r.got = append(r.got, lib.NewArray("got")) }

func play(r interface{ record() }) { r.record() }

// The recorder is not empty, though nothing here is seen to fill it.
func replays() {
	r := &recorder{}
	play(r)
	for _, a := range r.got { // LEFT once more than the compiler would
		a.Release()
	}
}

type single struct{ a lib.Array }

func (s *single) next() lib.Array { a := s.a; s.a = nil; return a }

func pump(s interface{ next() lib.Array }) { s.next().Name() }

// The array is the struct's, and a mark would give that a second reference.
func pumps() {
	b := lib.NewArray("b")
	defer b.Release()
	pump(&single{lib.NewArray("a")}) // LEFT left to the collector
}

func lendsToOptions() int {
	o := lib.Options{Values: lib.NewArray("a")}
	o.Values.Release()
	return CurrentAlloc() // LEFT would still be alive
}

func replacesInLoop() (alive int) {
	b := lib.NewBatch("first", []lib.Array{})
	for range lib.Each(b) {
		b.Release()
		b = lib.NewBatch("next", nil)
		alive += CurrentAlloc() // LEFT would still be alive
	}
	b.Release()
	return alive
}

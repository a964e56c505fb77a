package tagged

import "time"

// A date's payload takes one of two forms. Below microForm it counts
// nanoseconds from the start of 2020, which reaches into 2054. From there up,
// its low 56 bits count microseconds from 1970, signed: the years 829 to 3110.
const (
	microBits = 56
	microForm = 15 << microBits
	nanoEpoch = 1577836800 // 2020-01-01T00:00:00Z, in Unix seconds
)

// FromTime packs the instant of t, if one of the forms holds it exactly.
func FromTime(t time.Time) (Word, bool) {
	const (
		nanoSeconds  = microForm / int64(time.Second)
		microSeconds = 1 << (microBits - 1) / int64(time.Second/time.Microsecond)
	)
	switch sec, nsec := t.Unix(), int64(t.Nanosecond()); {
	case nanoEpoch <= sec && sec < nanoEpoch+nanoSeconds:
		return Make(Date, uint64((sec-nanoEpoch)*1e9+nsec)), true
	case nsec%1000 == 0 && -microSeconds < sec && sec < microSeconds:
		return Make(Date, microForm|uint64(t.UnixMicro())%(1<<microBits)), true
	}
	return 0, false
}

// Time unpacks a word whose tag is Date.
func (w Word) Time() time.Time {
	if p := w.Payload(); p >= microForm {
		return time.UnixMicro(signExtend(p, microBits)).UTC()
	}
	return time.Unix(nanoEpoch, int64(w.Payload())).UTC()
}

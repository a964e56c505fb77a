package arc

import (
	"time"

	"github.com/arc-for-go/arc/internal/runtime/object"
	"github.com/arc-for-go/arc/internal/runtime/tagged"
)

// A Date is a handle to an instant, exact to the nanosecond. Instants from 2020
// to 2053, and whole microseconds from the year 829 to 3110, are tagged: they
// live in the handle, with no object or count.
type Date struct {
	_ [0]*instant
	h object.Handle
}

type instant struct{ sec, nsec int64 }

func instantOf(t time.Time) instant { return instant{t.Unix(), int64(t.Nanosecond())} }

var dateClass = object.Define[instant](object.Spec{Name: "arc.Date"})

// NewDate returns the instant of t, without its location or monotonic reading.
func NewDate(t time.Time) Date {
	w, ok := tagged.FromTime(t)
	return Date{h: newValue(w, ok, dateClass, instantOf(t))}
}

// Time returns the instant, in UTC.
func (d Date) Time() time.Time {
	if d.IsTagged() {
		return tagged.Of(d.h).Time()
	}
	p := payload[instant](d.h)
	return time.Unix(p.sec, p.nsec).UTC()
}

// IsTagged reports whether the value lives in the handle.
func (d Date) IsTagged() bool { return isTagged(d.h) }

func (Date) accepts(h object.Handle) bool { return hasTag(h, tagged.Date) || hasClass[instant](h) }

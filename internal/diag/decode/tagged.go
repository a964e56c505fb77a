package decode

import (
	"fmt"
	"time"

	"github.com/arc-for-go/arc/internal/runtime/tagged"
)

var (
	ourTags   = [8]string{tagged.String: "String", tagged.Number: "Number", tagged.Date: "Date", tagged.Extended: "extended"}
	appleTags = [8]string{"NSAtom", "", "NSString", "NSNumber", "NSIndexPath", "NSManagedObjectID", "NSDate", "extended"}

	numberTypes = [16]string{"char", "short", "int", "long", "float", "double"}
)

func (l isa) tagged(e *Explanation, obfuscator uint64) {
	plain := e.Word ^ obfuscator
	w, lowTag := tagged.Word(plain), l.tagBit == 1
	if lowTag { // the same fields, in another order
		if w = tagged.Make(tagged.Tag(plain>>1%8), plain>>4); w.Tag() == tagged.Extended {
			w = tagged.MakeExtended(uint8(plain>>4), plain>>12)
		}
	}
	name := appleTags[w.Tag()]
	if l.ours {
		name = ourTags[w.Tag()]
	}
	valid := name != ""
	if !valid {
		name = "unknown"
	}
	marker := func() { e.next(plain, 1, "tagged", "a value, not an object") }

	if lowTag {
		marker()
		e.next(plain, 3, "tag", name)
	}
	value, ok := l.payload(e, plain, w)
	if !lowTag {
		e.next(plain, 3, "tag", name)
		marker()
	}

	e.Summary = fmt.Sprintf("%s tagged %s %s", l.name, name, value)
	switch {
	case !valid || !ok:
		e.Notes = append(e.Notes, "No value is encoded like this, so the obfuscator is missing or wrong.")
	case obfuscator == 0:
		e.Notes = append(e.Notes, "This holds only if the word is not obfuscated: see -obfuscator.")
	}
	if obfuscator != 0 {
		e.Notes = append(e.Notes, fmt.Sprintf("The fields are those of %#016x, the word XOR the obfuscator.", plain))
	}
}

// payload adds the fields of the 60 bits beside the tag, and returns the value.
func (l isa) payload(e *Explanation, plain uint64, w tagged.Word) (value string, ok bool) {
	switch tag := w.Tag(); {
	case tag == tagged.Number:
		t, n := w.Number()
		if numberTypes[t] == "" {
			break
		}
		e.next(plain, 4, "type", numberTypes[t])
		e.next(plain, 56, "value", fmt.Sprint(n))
		return fmt.Sprintf("%d (%s)", n, numberTypes[t]), true

	case tag == tagged.String:
		if w.Len() > tagged.MaxString {
			break
		}
		s := string(w.Bytes(new([tagged.MaxString]byte)))
		form := "8 bits each, first lowest"
		if len(s) > 9 {
			form = "5 bits each, first highest"
		} else if len(s) > 7 {
			form = "6 bits each, first highest"
		}
		e.next(plain, 4, "length", fmt.Sprint(len(s), " characters"))
		e.next(plain, 56, "characters", form)
		again, fits := tagged.FromString(s)
		return fmt.Sprintf("%q", s), fits && again == w

	case tag == tagged.Date && l.ours:
		value = w.Time().Format(time.RFC3339Nano)
		e.next(plain, 60, "payload", value)
		return value, true

	case tag == tagged.Extended:
		class, payload := w.Extended()
		meaning := "as given to RegisterTag"
		if !l.ours {
			meaning = fmt.Sprint("tag index ", int(class)+8)
		}
		if l.tagBit == 1 {
			e.next(plain, 8, "class", meaning)
		}
		e.next(plain, tagged.ExtendedBits, "payload", fmt.Sprint(payload))
		if l.tagBit != 1 {
			e.next(plain, 8, "class", meaning)
		}
		return fmt.Sprintf("value of class %d, payload %d", class, payload), true

	default:
		ok = true
	}
	e.next(plain, 60, "payload", "not decoded")
	return fmt.Sprintf("with payload %#x", w.Payload()), ok
}

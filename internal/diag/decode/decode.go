// Package decode explains headers, handles and tagged words, field by field. It
// needs nothing but the word, so that may come from another process, or from the
// Objective-C runtime.
package decode

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/arc-for-go/arc/internal/header"
)

// A Layout is the runtime that a word comes from.
type Layout string

// The layouts. Apple's are the classic ones, with a deallocating bit.
const (
	Arc   Layout = "arc"
	ARM64 Layout = "arm64"
	X8664 Layout = "x86-64"
)

// A Kind is what a word is.
type Kind string

// The kinds of word.
const (
	Guess  Kind = ""
	Header Kind = "header"
	Tagged Kind = "tagged"
	Handle Kind = "handle"
)

// A Field is some bits of a word.
type Field struct {
	Low, High int
	Name      string
	Value     uint64
	Meaning   string
}

// An Explanation says what a word means.
type Explanation struct {
	Word    uint64
	Summary string
	Fields  []Field // lowest first; together they cover the word
	Notes   []string
}

// next adds the field that follows the last, and returns it.
func (e *Explanation) next(word uint64, width int, name, meaning string) *Field {
	low := 0
	if len(e.Fields) > 0 {
		low = e.Fields[len(e.Fields)-1].High + 1
	}
	e.Fields = append(e.Fields, Field{low, low + width - 1, name, word >> low & (1<<width - 1), meaning})
	return &e.Fields[len(e.Fields)-1]
}

// flag adds a field of one bit, and reports whether it is set.
func (e *Explanation) flag(word uint64, name, ifSet, ifClear string) bool {
	f := e.next(word, 1, name, ifClear)
	if f.Value != 0 {
		f.Meaning = ifSet
	}
	return f.Value != 0
}

// Print writes e as a table.
func (e *Explanation) Print(w io.Writer) error {
	var b strings.Builder
	fmt.Fprintf(&b, "%#016x: %s\n\n", e.Word, e.Summary)
	table := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "bits\tfield\tvalue\tmeaning")
	for _, f := range e.Fields {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", f.Bits(), f.Name, f.Text(), f.Meaning)
	}
	if err := table.Flush(); err != nil {
		return err
	}
	for _, note := range e.Notes {
		fmt.Fprintf(&b, "\n%s\n", note)
	}
	_, err := io.WriteString(w, b.String())
	return err
}

// Bits returns the field's place, such as "3-19".
func (f Field) Bits() string {
	if f.Low == f.High {
		return strconv.Itoa(f.Low)
	}
	return fmt.Sprintf("%d-%d", f.Low, f.High)
}

// Text returns the field's value.
func (f Field) Text() string {
	if f.Value < 10 {
		return strconv.FormatUint(f.Value, 10)
	}
	return fmt.Sprintf("%#x", f.Value)
}

// ParseWord reads a word as a debugger prints it: in hexadecimal, in binary after
// 0b, or in decimal, signed or not. Without a prefix, it is hexadecimal if it has
// one of the letters or a leading zero.
func ParseWord(text string) (uint64, error) {
	digits, base := strings.ToLower(strings.TrimSpace(text)), 10
	digits = strings.NewReplacer("_", "", "`", "").Replace(digits)
	switch {
	case strings.HasPrefix(digits, "-"):
		if n, err := strconv.ParseInt(digits, 10, 64); err == nil {
			return uint64(n), nil
		}
	case strings.HasPrefix(digits, "0x"):
		digits, base = digits[2:], 16
	case strings.HasPrefix(digits, "0b") && strings.Trim(digits[2:], "01") == "":
		digits, base = digits[2:], 2
	case strings.HasPrefix(digits, "0") || strings.ContainsAny(digits, "abcdef"):
		base = 16
	}
	word, err := strconv.ParseUint(digits, base, 64)
	if err != nil {
		return 0, fmt.Errorf("%q is not a 64-bit word: write it as 0x000001a000100009, or in decimal", text)
	}
	return word, nil
}

// Explain explains a word. The obfuscator is what a tagged word was XORed with.
func Explain(word uint64, layout Layout, kind Kind, obfuscator uint64) (*Explanation, error) {
	isa, ok := isas[layout]
	if !ok {
		return nil, fmt.Errorf("unknown layout %q; the layouts are %s, %s and %s", layout, Arc, ARM64, X8664)
	}
	if obfuscator&isa.tagBit != 0 {
		return nil, fmt.Errorf("%#x is no obfuscator of the %s layout: those spare the bit %#x, which marks a tagged word", obfuscator, layout, isa.tagBit)
	}
	var other Kind
	if kind == Guess {
		kind, other = isa.guess(word, obfuscator)
	}
	e := &Explanation{Word: word}
	switch {
	case kind == Header:
		isa.header(e)
	case kind == Tagged && word&isa.tagBit == 0:
		return nil, fmt.Errorf("%#x is not tagged in the %s layout: it lacks the bit %#x", word, layout, isa.tagBit)
	case kind == Tagged:
		isa.tagged(e, obfuscator)
	case kind == Handle && (layout != Arc || word&isa.tagBit != 0):
		return nil, fmt.Errorf("%#x is not the handle of an object: those are of the %s layout, and have bit 63 clear", word, Arc)
	case kind == Handle:
		handle(e)
	default:
		return nil, fmt.Errorf("unknown kind of word %q; the kinds are %s, %s and %s", kind, Header, Tagged, Handle)
	}
	if other != Guess {
		e.Notes = append(e.Notes, fmt.Sprintf("The word has another reading: see -as %s.", other))
	}
	return e, nil
}

// guess returns what a word most likely is, and what else it may well be.
func (l isa) guess(word, obfuscator uint64) (kind, other Kind) {
	hasMagic, hasTag := l.hasMagic(word), word&l.tagBit != 0
	switch {
	case hasMagic && hasTag && obfuscator != 0:
		return Tagged, Header
	case hasMagic && hasTag:
		return Header, Tagged
	case hasTag:
		return Tagged, Guess
	case !l.ours, word != 0 && header.Word(word)&^(header.ClassMask|header.Deallocating|header.Watched) == 0:
		return Header, Guess
	case hasMagic && word>>56 != 0: // a count in the thousands, or a usual address
		return Header, Handle
	case hasMagic:
		return Header, Guess
	}
	return Handle, Guess
}

package jsonvalue

import (
	"bytes"
	"fmt"
	"iter"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// A Text is one JSON value, well formed and with no space around it.
type Text []byte

const space = " \t\r\n"

// Parse checks that data is one JSON value.
func Parse(data []byte) (Text, error) {
	if err := check(data); err != nil {
		return nil, err
	}
	return bytes.Trim(data, space), nil
}

func check(data []byte) error {
	s := scanner{data: data}
	ok := s.value(0)
	if s.skip(space); !ok || s.at < len(data) {
		return fmt.Errorf("arc: invalid JSON at offset %d", s.at)
	}
	return nil
}

// A scanner's methods move past what they recognise.
type scanner struct {
	data []byte
	at   int
}

// one moves past a byte of a set.
func (s *scanner) one(set string) bool {
	ok := s.at < len(s.data) && strings.IndexByte(set, s.data[s.at]) >= 0
	if ok {
		s.at++
	}
	return ok
}

// skip moves past all the bytes of a set, and reports whether there were any.
func (s *scanner) skip(set string) bool {
	start := s.at
	for s.one(set) {
	}
	return s.at > start
}

func (s *scanner) token(set string) bool {
	s.skip(space)
	return s.one(set)
}

func (s *scanner) value(depth int) bool {
	switch {
	case s.token(`"`):
		return s.restOfString()
	case s.one("["):
		return depth < maxDepth && s.list("]", func() bool { return s.value(depth + 1) })
	case s.one("{"):
		return depth < maxDepth && s.list("}", func() bool {
			return s.token(`"`) && s.restOfString() && s.token(":") && s.value(depth+1)
		})
	}
	for _, word := range [...]string{"null", "true", "false"} {
		if bytes.HasPrefix(s.data[s.at:], []byte(word)) {
			s.at += len(word)
			return true
		}
	}
	const digits = "0123456789"
	s.one("-")
	if !s.one("0") && !s.skip(digits) || s.one(".") && !s.skip(digits) {
		return false
	}
	if !s.one("eE") {
		return true
	}
	s.one("+-")
	return s.skip(digits)
}

func (s *scanner) list(end string, item func() bool) bool {
	if s.token(end) {
		return true
	}
	for item() {
		if !s.token(",") {
			return s.one(end)
		}
	}
	return false
}

func (s *scanner) restOfString() bool {
	for s.at < len(s.data) && s.data[s.at] >= ' ' {
		c := s.data[s.at]
		switch s.at++; {
		case c == '"':
			return true
		case c != '\\' || s.one(`"\/`+controlNames):
		case !s.one("u"):
			return false
		default:
			for range 4 {
				if !s.one("0123456789abcdefABCDEF") {
					return false
				}
			}
		}
	}
	return false
}

// next returns the value at the scanner, which is well formed.
func (s *scanner) next() Text {
	s.skip(space)
	start := s.at
	s.value(0)
	return s.data[start:s.at:s.at]
}

// IsNull reports whether t is null.
func (t Text) IsNull() bool { return t[0] == 'n' }

// IsNumber reports whether t is a number.
func (t Text) IsNumber() bool { return t[0] == '-' || '0' <= t[0] && t[0] <= '9' }

// elements yields the elements of an array.
func (t Text) elements() iter.Seq[Text] {
	return func(yield func(Text) bool) {
		s := scanner{t, 1}
		s.list("]", func() bool { return yield(s.next()) })
	}
}

// members yields the names and values of an object.
func (t Text) members() iter.Seq2[[]byte, Text] {
	return func(yield func([]byte, Text) bool) {
		s := scanner{t, 1}
		s.list("}", func() bool {
			name := s.next().unquote()
			s.token(":")
			return yield(name, s.next())
		})
	}
}

// unquote returns the contents of a string, which may be a part of t. What is not
// Unicode becomes U+FFFD.
func (t Text) unquote() []byte {
	t = t[1 : len(t)-1]
	if bytes.IndexByte(t, '\\') < 0 && utf8.Valid(t) {
		return t
	}
	hex := func(t Text) rune {
		n, _ := strconv.ParseUint(string(t[2:6]), 16, 16) // the scanner has checked it
		return rune(n)
	}
	out := make([]byte, 0, len(t))
	for len(t) > 0 {
		r, n := utf8.DecodeRune(t)
		if r == '\\' {
			r, n = rune(t[1]), 2
			if i := strings.IndexRune(controlNames, r); i >= 0 {
				r = rune(controls[i])
			} else if r == 'u' {
				r, n = hex(t), 6
			}
			if utf16.IsSurrogate(r) && bytes.HasPrefix(t[n:], []byte(`\u`)) {
				if r = utf16.DecodeRune(r, hex(t[n:])); r != utf8.RuneError {
					n = 12
				}
			}
		}
		out, t = utf8.AppendRune(out, r), t[n:]
	}
	return out
}

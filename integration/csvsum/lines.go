package main

import (
	"bytes"

	"golang.org/x/text/transform"
)

// A lineTidier ends every line with LF, whether it had LF, CRLF or CR, and empties
// the lines that have only spaces and tabs. It leaves quoted text as it is.
type lineTidier struct {
	quoted  bool
	midLine bool
	afterCR bool
}

// maxIndent bounds the white space that a line may begin with, and be found blank.
const maxIndent = 1 << 10

func (t *lineTidier) Reset() { *t = lineTidier{} }

// Transform implements [transform.Transformer].
func (t *lineTidier) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	for ; nSrc < len(src); nSrc++ {
		if !t.midLine {
			rest := bytes.TrimLeft(src[nSrc:], " \t")
			switch indent := len(src) - nSrc - len(rest); {
			case len(rest) == 0 && atEOF:
				return nDst, len(src), nil
			case len(rest) == 0 && indent < maxIndent:
				return nDst, nSrc, transform.ErrShortSrc
			case indent > 0 && len(rest) > 0 && (rest[0] == '\r' || rest[0] == '\n'):
				nSrc, t.afterCR = nSrc+indent, false
			}
		}
		c := src[nSrc]
		if c == '\n' && t.afterCR {
			t.afterCR = false
			continue
		}
		if nDst == len(dst) {
			return nDst, nSrc, transform.ErrShortDst
		}
		if t.afterCR = c == '\r' && !t.quoted; t.afterCR {
			c = '\n'
		}
		t.quoted = t.quoted != (c == '"')
		t.midLine = t.quoted || c != '\n'
		dst[nDst] = c
		nDst++
	}
	return nDst, nSrc, nil
}

package checker

import (
	"bytes"
	"cmp"
	"go/token"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"
)

// An Edit replaces the bytes of a file from Start to End.
type Edit struct {
	Start, End int
	Text       string
}

// Edits returns those of a fix, which are all to one file.
func Edits(file *token.File, fix analysis.SuggestedFix) (edits []Edit) {
	for _, e := range fix.TextEdits {
		edits = append(edits, Edit{file.Offset(e.Pos), file.Offset(e.End), string(e.NewText)})
	}
	return edits
}

// Splice applies edits to src, with the line endings that src has.
func Splice(src []byte, edits []Edit) []byte {
	if bytes.Contains(src, []byte("\r\n")) {
		return splice(src, edits, "\r\n")
	}
	return splice(src, edits, "\n")
}

func splice(src []byte, edits []Edit, newline string) (out []byte) {
	slices.SortStableFunc(edits, func(a, b Edit) int { return cmp.Or(cmp.Compare(a.Start, b.Start), cmp.Compare(a.End, b.End)) })
	done := 0
	for _, e := range edits {
		out = append(out, src[done:e.Start]...)
		out = append(out, strings.ReplaceAll(e.Text, "\n", newline)...)
		done = e.End
	}
	return append(out, src[done:]...)
}

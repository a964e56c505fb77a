package text

import (
	"bytes"
	"cmp"
	"fmt"
	"go/scanner"
	"go/token"
	"path"
	"path/filepath"
	"strings"
	"unicode"
)

// Each line of a twin has the number of the source line that it stands for. The
// directives that say so are in the margin, out of the way of the code: one at the
// end of a line numbers the rest of that line, and so the next.
//
//	t1 = arc.NewString(k) /*line :44:1*/
//	m.Put(t1, v)          /*line :44:1*/
//	arcrt.Drop(&t1)

// A word is a token that gofmt neither adds nor removes.
type word struct {
	offset, line int
	// lineStart is the offset of its line.
	lineStart int
	// after and afterLine are where the token before it ends, word or not.
	after, afterLine int
	// first is set if no token, and no end of a comment, is before it on its line.
	first bool
	// redirected is set if a line directive of the user's comes just before it.
	redirected bool
}

// words returns the words of src, and how deeply its braces nest.
func words(src []byte) (list []word, maxDepth int) {
	file := token.NewFileSet().AddFile("", -1, len(src))
	var s scanner.Scanner
	s.Init(file, src, nil, scanner.ScanComments)
	var lastLine, after, afterLine, depth int
	redirected := false
	for {
		pos, tok, text := s.Scan()
		at := file.PositionFor(pos, false)
		switch tok {
		case token.EOF:
			return list, maxDepth
		case token.COMMENT:
			redirected = redirected || strings.HasPrefix(text[2:], "line ")
		case token.LPAREN, token.RPAREN, token.COMMA, token.SEMICOLON:
		default:
			list = append(list, word{at.Offset, at.Line, at.Offset - at.Column + 1, after, afterLine, at.Line > lastLine, redirected})
			redirected = false
		}
		switch tok {
		case token.LBRACE:
			depth++
		case token.RBRACE:
			depth--
		}
		if maxDepth = max(maxDepth, depth); tok == token.SEMICOLON && text != ";" {
			continue
		}
		if lastLine = at.Line + strings.Count(text, "\n"); tok != token.COMMENT {
			after, afterLine = tokenEnd(src, at.Offset, tok, text), lastLine
		}
	}
}

func tokenEnd(src []byte, offset int, tok token.Token, text string) int {
	if src[offset] == '`' { // whose text lacks carriage returns
		return offset + 2 + bytes.IndexByte(src[offset+1:], '`')
	}
	return offset + len(cmp.Or(text, tok.String()))
}

// addLineDirectives returns formatted, which has the words of out, with directives.
func (f *Writer) addLineDirectives(formatted []byte, out *output, before []word) (result []byte) {
	// Only among the imports does gofmt move or drop words, so match from the end.
	after, _ := words(formatted)
	n := min(len(before), len(after))
	before, after = before[len(before)-n:], after[len(after)-n:]

	var name string // of the file that the last directive gave
	var shift int   // from a line of formatted to its number there
	var done int
	for i, w := range after {
		origin := out.origin(before[i].offset)
		if w.redirected {
			name = ""
		}
		if !w.first || origin < f.ImportsEnd {
			continue
		}
		want, file := f.Fset.Position(origin), ""
		if want.Filename != name {
			file = f.directiveName(want.Filename)
		} else if want.Line == w.line+shift {
			continue
		}
		name, shift = want.Filename, want.Line-w.line
		if line := w.afterLine + shift; line > 0 && !w.redirected && !strings.Contains(file, "*/") {
			result = fmt.Appendf(append(result, formatted[done:w.after]...), " /*line %s:%d:1*/", file, line)
			done = w.after
		} else {
			result = fmt.Appendf(append(result, formatted[done:w.lineStart]...), "//line %s:%d:1\n", file, want.Line)
			done = w.lineStart
		}
	}
	return append(result, formatted[done:]...)
}

// directiveName returns what a directive calls a file. The go tools take that to be
// relative to the twin, but the compiler records it as it is written. So it goes up
// to the module's root and down again, for panics and logs to show the directory.
func (f *Writer) directiveName(name string) string {
	dir := filepath.Dir(f.Path)
	rel, err := filepath.Rel(dir, name)
	if err != nil {
		return filepath.ToSlash(name)
	}
	if m := f.Meta.Module; m != nil && name == f.Path {
		if down, err := filepath.Rel(m.Dir, dir); err == nil && down != "." && filepath.IsLocal(down) && IsPrintable(down) {
			down = filepath.ToSlash(down)
			return strings.Repeat("../", strings.Count(down, "/")+1) + path.Join(down, rel)
		}
	}
	return filepath.ToSlash(rel)
}

// IsPrintable reports whether a file's name can be written in a directive.
func IsPrintable(name string) bool {
	return !strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) })
}

package twin

import (
	"bytes"
	"fmt"
	"go/parser"
	"go/scanner"
	"go/token"
	"regexp"
	"strings"
)

// Misread returns why a file that looks meant as ARC source cannot be read as that,
// or nil. The go command would reject such a file with a message about something
// else, or build it with no counting in it.
func Misread(path string, src []byte) *scanner.Error {
	whole := token.Position{Filename: path}
	if bytes.HasPrefix(src, []byte{0xff, 0xfe}) || bytes.HasPrefix(src, []byte{0xfe, 0xff}) {
		if bytes.Contains(bytes.ReplaceAll(src, []byte{0}, nil), []byte("go:build")) {
			return &scanner.Error{Pos: whole, Msg: "the file is UTF-16 or UTF-32, and Go source must be UTF-8: save it as that"}
		}
		return nil
	}
	if src = Normalize(src); bytes.IndexByte(src, 0) >= 0 || bytes.IndexByte(src, '\r') >= 0 {
		mended := strings.NewReplacer("\x00", "", "\r", "\n").Replace(string(src))
		// A carriage return alone is white space, and may do no harm.
		if IsSource(Constraint([]byte(mended))) && (!IsSource(Constraint(src)) || !parses(src)) {
			return Damage(path, src)
		}
	}
	if Constraint(src) != nil {
		return nil
	}
	for text := range leadingComments(src) {
		if nearMiss.MatchString(text) {
			return &scanner.Error{Pos: whole, Msg: fmt.Sprintf("%q does not mark ARC source: write //go:build %s", strings.TrimSpace(text), Tag)}
		}
	}
	return nil
}

var nearMiss = regexp.MustCompile(`^//(\s+go:\s*build|go:\s+build|\s*\+build)\s+arc\s*$`)

func parses(src []byte) bool {
	_, err := parser.ParseFile(token.NewFileSet(), "", src, parser.SkipObjectResolution)
	return err == nil
}

// Damage returns the invisible cause that keeps normalised source from being read
// as it looks, or nil if it has none.
func Damage(path string, src []byte) *scanner.Error {
	at := func(offset int, message string) *scanner.Error {
		line, column := 1+bytes.Count(src[:offset], []byte("\n")), offset-bytes.LastIndexByte(src[:offset], '\n')
		return &scanner.Error{Pos: token.Position{Filename: path, Offset: offset, Line: line, Column: column}, Msg: message}
	}
	if i := bytes.IndexByte(src, 0); i >= 0 {
		return at(i, "Go source cannot have a NUL byte: remove it or, if the file is UTF-16, save it as UTF-8")
	}
	if i := bytes.IndexByte(src, '\r'); i >= 0 && parses(bytes.ReplaceAll(src, []byte("\r"), []byte("\n"))) {
		return at(i, "a carriage return alone does not end a line of Go: save the file with LF or CRLF line ends")
	}
	return nil
}

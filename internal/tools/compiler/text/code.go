// Package text puts a twin together from the user's own text and the edits that
// are made to it, and prints it as gofmt would, with line directives. It knows
// how to name a type or a package at any place in the file, and nothing of counting.
package text

import (
	"go/ast"
	"go/token"
	"slices"
	"strings"
)

// A Code is a piece of output. Codes form a tree that stays open to change until
// it is rendered, so a call can be given a name after its text has been used.
// A nil code is empty.
type Code struct {
	Text  string
	Parts []*Code
	// later supplies text that depends on the rest of the function.
	later func() *Code
	// pos, if valid, is the place in the source that this code stands for.
	pos token.Pos
	// verbatim means that text is the source itself, from pos on.
	verbatim bool
	// Lock means that it is a variable which vet must not see copied; see lock.go.
	Lock bool
}

// Lit returns text as code.
func Lit(text string) *Code { return &Code{Text: text} }

// Cat returns the parts, one after another.
func Cat(parts ...*Code) *Code { return &Code{Parts: parts} }

// Later returns the code that f gives when it is written out.
func Later(f func() *Code) *Code { return &Code{later: f} }

// At returns c, standing for the source at pos.
func At(pos token.Pos, c *Code) *Code { return &Code{pos: pos, Parts: []*Code{c}} }

// Fill returns template with each $ replaced by the next argument.
func Fill(template string, args ...*Code) *Code {
	c := new(Code)
	for _, arg := range args {
		before, after, _ := strings.Cut(template, "$")
		c.Parts, template = append(c.Parts, Lit(before), arg), after
	}
	c.Parts = append(c.Parts, Lit(template))
	return c
}

// Join returns the items with sep between them.
func Join(sep string, items []*Code) *Code {
	c := new(Code)
	for i, item := range items {
		if i > 0 {
			c.Parts = append(c.Parts, Lit(sep))
		}
		c.Parts = append(c.Parts, item)
	}
	return c
}

// Terminated returns the lines, each with a newline after it.
func Terminated(lines []*Code) *Code {
	c := new(Code)
	for _, line := range lines {
		c.Parts = append(c.Parts, line, Lit("\n"))
	}
	return c
}

// Rewrite replaces c, wherever it has been used, by f of what it was.
func (c *Code) Rewrite(f func(old *Code) *Code) {
	old := *c
	*c = *Cat(f(&old))
}

// Copy returns c as it is now, which a later Rewrite of c does not change.
func (c *Code) Copy() *Code { return new(*c) }

// An Edit replaces a range of the source.
type Edit struct {
	From, To token.Pos
	with     *Code
}

// Replace returns the edit that puts with in place of n.
func Replace(n ast.Node, with *Code) Edit { return Edit{n.Pos(), n.End(), with} }

// Insert returns the edit that adds c at pos.
func Insert(pos token.Pos, c *Code) Edit { return Edit{pos, pos, c} }

// Splice returns the source of n with edits, which must not overlap.
func (f *Writer) Splice(n ast.Node, edits ...Edit) *Code {
	return f.SpliceRange(n.Pos(), n.End(), edits)
}

// SpliceRange is Splice for a range of the source.
func (f *Writer) SpliceRange(from, to token.Pos, edits []Edit) *Code {
	slices.SortStableFunc(edits, func(a, b Edit) int { return int(a.From - b.From) })
	c := &Code{pos: from}
	for _, e := range edits {
		c.Parts = append(c.Parts, f.renamed(from, e.From), At(e.From, e.with))
		from = e.To
	}
	c.Parts = append(c.Parts, f.renamed(from, to))
	return c
}

// renamed returns a range of the source, with variables under their new names.
func (f *Writer) renamed(from, to token.Pos) *Code {
	c := new(Code)
	i, _ := slices.BinarySearchFunc(f.Renames, from, func(e Edit, pos token.Pos) int { return int(e.From - pos) })
	for ; i < len(f.Renames) && f.Renames[i].From < to; i++ {
		e := f.Renames[i]
		c.Parts = append(c.Parts, f.verbatim(from, e.From), At(e.From, e.with))
		from = e.To
	}
	c.Parts = append(c.Parts, f.verbatim(from, to))
	return c
}

func (f *Writer) verbatim(from, to token.Pos) *Code {
	return &Code{Text: f.text(from, to), pos: from, verbatim: true}
}

func (f *Writer) text(from, to token.Pos) string {
	return string(f.Src[f.Tokens.Offset(from):f.Tokens.Offset(to)])
}

// LineEnd returns the end of a // comment that follows pos on its line, or else pos.
func (f *Writer) LineEnd(pos token.Pos) token.Pos {
	rest := f.Src[f.Tokens.Offset(pos):]
	if i := slices.Index(rest, '\n'); i >= 0 && strings.HasPrefix(strings.TrimSpace(string(rest[:i])), "//") {
		return pos + token.Pos(i)
	}
	return pos
}

// textEnd returns the end of the last text before pos that is not white space.
func (f *Writer) textEnd(pos token.Pos) token.Pos {
	for strings.ContainsRune(" \t\r\n", rune(f.Src[f.Tokens.Offset(pos)-1])) {
		pos--
	}
	return pos
}

// ReplaceRange returns the edit that puts with in place of a range of the source.
func ReplaceRange(from, to token.Pos, with *Code) Edit { return Edit{from, to, with} }

package compiler

import (
	"go/ast"
	"go/token"
	"slices"
	"strings"
)

// A code is a piece of output. Codes form a tree that stays open to change until
// it is rendered, so a call can be given a name after its text has been used.
// A nil code is empty.
type code struct {
	text  string
	parts []*code
	// later supplies text that depends on the rest of the function.
	later func() *code
	// pos, if valid, is the place in the source that this code stands for.
	pos token.Pos
	// verbatim means that text is the source itself, from pos on.
	verbatim bool
	// lock means that it is a variable which vet must not see copied; see lock.go.
	lock bool
}

func lit(text string) *code { return &code{text: text} }

func cat(parts ...*code) *code { return &code{parts: parts} }

func later(f func() *code) *code { return &code{later: f} }

// at returns c, standing for the source at pos.
func at(pos token.Pos, c *code) *code { return &code{pos: pos, parts: []*code{c}} }

// fill returns template with each $ replaced by the next argument.
func fill(template string, args ...*code) *code {
	c := new(code)
	for _, arg := range args {
		before, after, _ := strings.Cut(template, "$")
		c.parts, template = append(c.parts, lit(before), arg), after
	}
	c.parts = append(c.parts, lit(template))
	return c
}

func join(sep string, items []*code) *code {
	c := new(code)
	for i, item := range items {
		if i > 0 {
			c.parts = append(c.parts, lit(sep))
		}
		c.parts = append(c.parts, item)
	}
	return c
}

// terminated returns the lines, each with a newline after it.
func terminated(lines []*code) *code {
	c := new(code)
	for _, line := range lines {
		c.parts = append(c.parts, line, lit("\n"))
	}
	return c
}

// rewrite replaces c, wherever it has been used, by f of what it was.
func (c *code) rewrite(f func(old *code) *code) {
	old := *c
	*c = *cat(f(&old))
}

// An edit replaces a range of the source.
type edit struct {
	from, to token.Pos
	with     *code
}

func replace(n ast.Node, with *code) edit { return edit{n.Pos(), n.End(), with} }

func insert(pos token.Pos, c *code) edit { return edit{pos, pos, c} }

// splice returns the source of n with edits, which must not overlap.
func (f *file) splice(n ast.Node, edits ...edit) *code { return f.spliceRange(n.Pos(), n.End(), edits) }

func (f *file) spliceRange(from, to token.Pos, edits []edit) *code {
	slices.SortStableFunc(edits, func(a, b edit) int { return int(a.from - b.from) })
	c := &code{pos: from}
	for _, e := range edits {
		c.parts = append(c.parts, f.renamed(from, e.from), at(e.from, e.with))
		from = e.to
	}
	c.parts = append(c.parts, f.renamed(from, to))
	return c
}

// renamed returns a range of the source, with variables under their new names.
func (f *file) renamed(from, to token.Pos) *code {
	c := new(code)
	i, _ := slices.BinarySearchFunc(f.renames, from, func(e edit, pos token.Pos) int { return int(e.from - pos) })
	for ; i < len(f.renames) && f.renames[i].from < to; i++ {
		e := f.renames[i]
		c.parts = append(c.parts, f.verbatim(from, e.from), at(e.from, e.with))
		from = e.to
	}
	c.parts = append(c.parts, f.verbatim(from, to))
	return c
}

func (f *file) verbatim(from, to token.Pos) *code {
	return &code{text: f.text(from, to), pos: from, verbatim: true}
}

func (f *file) text(from, to token.Pos) string {
	return string(f.Src[f.tokens.Offset(from):f.tokens.Offset(to)])
}

// lineEnd returns the end of a // comment that follows pos on its line, or else pos.
func (f *file) lineEnd(pos token.Pos) token.Pos {
	rest := f.Src[f.tokens.Offset(pos):]
	if i := slices.Index(rest, '\n'); i >= 0 && strings.HasPrefix(strings.TrimSpace(string(rest[:i])), "//") {
		return pos + token.Pos(i)
	}
	return pos
}

// textEnd returns the end of the last text before pos that is not white space.
func (f *file) textEnd(pos token.Pos) token.Pos {
	for strings.ContainsRune(" \t\r\n", rune(f.Src[f.tokens.Offset(pos)-1])) {
		pos--
	}
	return pos
}

package text

import (
	"bytes"
	"fmt"
	"go/ast"
	"go/format"
	"go/token"
	"slices"
)

// A mark says which source the output stands for, from an offset on.
type mark struct {
	offset   int
	pos      token.Pos
	verbatim bool
}

type output struct {
	text  []byte
	marks []mark
	// locks has the offsets at which each code that is a lock starts and ends.
	locks [][2]int
	// lockReaders opens a call around some of those, by index.
	lockReaders map[int]*Code
}

func (o *output) write(c *Code, pos token.Pos) {
	if c == nil {
		return
	}
	if c.pos.IsValid() {
		pos = c.pos
	}
	if c.Lock {
		o.writeLock(*c, pos)
		return
	}
	if c.later != nil {
		o.write(c.later(), pos)
	}
	if c.Text != "" {
		o.marks = append(o.marks, mark{len(o.text), pos, c.verbatim})
		o.text = append(o.text, c.Text...)
	}
	for _, part := range c.Parts {
		o.write(part, pos)
	}
}

func (o *output) writeLock(c Code, pos token.Pos) {
	i := len(o.locks)
	o.locks, c.Lock = append(o.locks, [2]int{len(o.text)}), false
	if reader := o.lockReaders[i]; reader != nil {
		o.write(Cat(reader, &c, Lit(")")), pos)
	} else {
		o.write(&c, pos)
	}
	o.locks[i][1] = len(o.text)
}

// output returns c, written out.
func (f *Writer) output(c *Code) *output {
	out := &output{lockReaders: f.lockReaders}
	out.write(c, token.NoPos)
	return out
}

// origin returns the source that the output at an offset stands for.
func (o *output) origin(offset int) token.Pos {
	i, found := slices.BinarySearchFunc(o.marks, offset, func(m mark, offset int) int { return m.offset - offset })
	if !found {
		i--
	}
	m := o.marks[i]
	if m.verbatim {
		return m.pos + token.Pos(offset-m.offset)
	}
	return m.pos
}

// maxIndent is the deepest nesting that is indented. Beyond it, the tabs would grow
// as the square of the source.
const maxIndent = 100

// render returns c as gofmt would write it, with line directives.
func (f *Writer) render(c *Code) ([]byte, error) {
	out := f.output(c)
	if f.rescueComments(out) {
		out = f.output(c)
	}
	list, depth := words(out.text)
	if depth > maxIndent {
		return f.addLineDirectives(out.text, out, list), nil
	}
	formatted, err := format.Source(out.text)
	if err != nil {
		return nil, fmt.Errorf("internal error: the twin does not parse: %w\n%s", err, out.text)
	}
	result := f.addLineDirectives(formatted, out, list)
	// This aligns the directives.
	if again, err := format.Source(result); err == nil && bytes.Count(again, []byte("\n")) == bytes.Count(result, []byte("\n")) {
		result = again
	}
	return result, nil
}

// A shelter is a place before a statement for comments from inside it.
type shelter struct {
	stmt ast.Node
	code *Code
}

// Shelter returns the code that is to go before stmt, for the comments that its
// rewriting leaves out.
func (f *Writer) Shelter(stmt ast.Node) *Code {
	f.shelters = append(f.shelters, shelter{stmt, new(Code)})
	return f.shelters[len(f.shelters)-1].code
}

// rescueComments moves each comment that a rewrite left out to just before its
// statement, and reports whether there were any.
func (f *Writer) rescueComments(out *output) (moved bool) {
	var kept []Span
	for i, m := range out.marks {
		end := len(out.text)
		if i+1 < len(out.marks) {
			end = out.marks[i+1].offset
		}
		if m.verbatim {
			kept = append(kept, Span{m.pos, m.pos + token.Pos(end-m.offset)})
		}
	}
	slices.SortFunc(kept, func(a, b Span) int { return int(a.From - b.From) })
	slices.SortStableFunc(f.shelters, func(a, b shelter) int { return int(a.stmt.Pos() - b.stmt.Pos()) })

	var open []shelter // those that have begun, innermost last
	next := f.shelters
	for _, group := range f.Syntax.Comments {
		for _, comment := range group.List {
			for len(kept) > 0 && kept[0].To <= comment.Pos() {
				kept = kept[1:]
			}
			for ; len(next) > 0 && next[0].stmt.Pos() <= comment.Pos(); next = next[1:] {
				open = append(open, next[0])
			}
			for len(open) > 0 && open[len(open)-1].stmt.End() <= comment.Pos() {
				open = open[:len(open)-1]
			}
			if len(open) > 0 && (len(kept) == 0 || kept[0].From > comment.Pos()) {
				c := open[len(open)-1].code
				c.Parts, moved = append(c.Parts, Lit(comment.Text+"\n")), true
			}
		}
	}
	return moved
}

//go:build arc

package main

import (
	"bytes"
	"cmp"
	"hash/maphash"
	"slices"

	"github.com/arc-for-go/arc"
)

// An index finds the files that a word occurs in. All of it is counted objects,
// which the collector never looks at.
type index struct {
	seed   maphash.Seed
	byHash arc.Map[uint64, arc.Ref[word]]

	files, words int
	bytes        uint64
}

// A word is one distinct word.
type word struct {
	text     arc.Bytes // a slice of the first file that has it
	postings arc.Ref[posting]
	next     arc.Ref[word] // with the same hash
}

// A posting counts a word in one file. A word's postings are newest first.
type posting struct {
	file  arc.Ref[file]
	count int
	next  arc.Ref[posting]
}

func newIndex() index {
	return index{seed: maphash.MakeSeed(), byHash: arc.NewMap[uint64, arc.Ref[word]]()}
}

func isWordByte(c byte) bool {
	return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || c == '_'
}

func isWord(s string) bool {
	return s != "" && !slices.ContainsFunc([]byte(s), func(c byte) bool { return !isWordByte(c) })
}

// add indexes a file.
func (ix *index) add(f arc.Ref[file]) {
	text := f.Get().text.Data()
	for start, end := 0, 0; start < len(text); start = end + 1 {
		for end = start; end < len(text) && isWordByte(text[end]); {
			end++
		}
		if end > start {
			ix.count(f, start, end)
		}
	}
	ix.files++
	ix.bytes += uint64(len(text))
}

// count records the word that is between start and end in f.
func (ix *index) count(f arc.Ref[file], start, end int) {
	text := f.Get().text.Data()[start:end]
	hash := maphash.Bytes(ix.seed, text)
	chain, _ := ix.byHash.Get(hash)
	w := find(chain, text)
	if w.IsNil() {
		w = arc.New(word{text: f.Get().text.Slice(start, end), next: chain})
		ix.byHash.Put(hash, w)
		ix.words++
	}
	entry := w.Get()
	if entry.postings.IsNil() || entry.postings.Get().file != f {
		entry.postings = arc.New(posting{file: f, next: entry.postings})
	}
	entry.postings.Get().count++
}

// find returns the word of a chain that has the given text, or nil.
func find(w arc.Ref[word], text []byte) arc.Ref[word] {
	for !w.IsNil() && !bytes.Equal(w.Get().text.Data(), text) {
		w = w.Get().next
	}
	return w
}

// A hit is a file that has a word.
type hit struct {
	path  string
	count int
}

// lookup returns how often a word occurs, and where, most often first.
func (ix *index) lookup(text string) (total int, hits []hit) {
	chain, _ := ix.byHash.Get(maphash.String(ix.seed, text))
	w := find(chain, []byte(text))
	if w.IsNil() {
		return 0, nil
	}
	for p := w.Get().postings; !p.IsNil(); p = p.Get().next {
		total += p.Get().count
		hits = append(hits, hit{p.Get().file.Get().path.String(), p.Get().count})
	}
	slices.SortFunc(hits, func(a, b hit) int { return cmp.Or(b.count-a.count, cmp.Compare(a.path, b.path)) })
	return total, hits
}

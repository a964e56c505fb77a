// Package program indexes the declarations of a program for the compiler, and
// answers questions about callees: their contracts, their bodies, and what they
// can do to other objects. It reads a package's source only when it is asked.
package program

import (
	"go/ast"
	"go/token"
	"go/types"

	"golang.org/x/tools/go/packages"

	"github.com/arc-for-go/arc/internal/tools/load"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// A Store keeps what has been inferred of packages.
type Store interface {
	// Load fills in, and reports whether it could.
	Load(m *packages.Package, in *Inference) bool
	Save(m *packages.Package, in *Inference)
}

// A Program is the index of some packages. It is not safe for concurrent use.
type Program struct {
	store    Store // or nil
	Prog     *load.Program
	Analyzer *escape.Analyzer
	units    map[*load.Package]*Unit
	// FileOf has the files of those units.
	FileOf map[*ast.File]*File
	fileAt map[*token.File]*File
	// Generous takes every type parameter to be counted.
	Generous *ownership.Types

	Libs       *libraries // nil if there are none
	terms      map[*types.Func]*terms
	inferences map[*packages.Package]*Inference
}

// New returns an index of prog. If no other library counts, libs is nil.
// The store may be nil too.
func New(prog *load.Program, libs *ownership.Libraries, store Store) *Program {
	c := &Program{
		store: store, Prog: prog, units: map[*load.Package]*Unit{}, FileOf: map[*ast.File]*File{}, fileAt: map[*token.File]*File{},
		terms: map[*types.Func]*terms{}, inferences: map[*packages.Package]*Inference{},
	}
	if libs != nil {
		c.Libs = &libraries{c, libs, map[types.Type]*ownership.Counting{}}
	}
	c.Generous = c.NewTypes(anyParam)
	c.Analyzer = escape.NewAnalyzer(c, c.Generous.Foreign)
	return c
}

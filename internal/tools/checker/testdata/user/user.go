// Package user sees the directives of another package.
package user

import (
	"github.com/arc-for-go/arc/internal/tools/checker/testdata/col"
	"github.com/arc-for-go/arc/internal/tools/checker/testdata/directives"
)

func use(s directives.Source) {
	a := col.NewArray()
	directives.Give(a)
	a.Release()                 // want `also given to directives.Give`
	directives.Peek().Release() // want `is only borrowed`
	s.Head().Release()          // want `is only borrowed`
}

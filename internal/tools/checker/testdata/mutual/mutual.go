// Package mutual has cycles of calls, which can be entered anywhere.
package mutual

import "github.com/arc-for-go/arc/internal/tools/checker/testdata/col"

type node interface{ NewValue(int) col.Array }

type lender struct{ value col.Array }

func (l *lender) NewValue(int) col.Array { return l.value }

type relay struct{ next node }

func (r *relay) NewValue(n int) col.Array { return r.next.NewValue(n) }

func first(n node) int { return n.NewValue(0).Len() }

func second(r *relay) int { return r.NewValue(0).Len() }

func even(n int) col.Array {
	if n == 0 {
		return col.NewArray()
	}
	return odd(n - 1)
}

func odd(n int) col.Array { return even(n - 1) }

func parity() int { return odd(1).Len() } // want `the col.Array from odd is not released`

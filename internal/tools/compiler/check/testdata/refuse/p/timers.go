//go:build arc

package p

import (
	"context"
	"slices"
	"time"

	"github.com/arc-for-go/arc"
)

func (n *node) arm() { time.AfterFunc(time.Hour, func() { println(n.name) }) }

func (n *node) watch(ctx context.Context) { context.AfterFunc(ctx, func() { println(n.name) }) }

func timersKeepViews(ctx context.Context) {
	a, b := mk(), mk()
	a.Get().arm()      // ERROR `view into a is kept by node.arm`
	b.Get().watch(ctx) // ERROR `view into b is kept by node.watch`
}

func concatKeepsInnerViews() [][]byte {
	b := arc.NewBytes(1)
	return slices.Concat([][]byte{b.Data()}) // ERROR `view into b is returned`
}

//go:build arc

package p

import (
	"sync"

	"github.com/arc-for-go/arc"
)

type node struct {
	name string
	next ref
}

type ref = arc.Ref[node]

func mk() ref { return arc.New(node{}) }

func buffer() arc.Bytes { return arc.NewBytes(8) }

type store struct {
	mu    sync.Mutex
	val   arc.Bytes
	nodes arc.Map[int, ref]
	hook  func([]byte)
}

var (
	global  []byte
	pointer *node
	noise   func()
)

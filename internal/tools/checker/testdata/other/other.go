// Package other counts in the other shapes that a configuration can describe.
package other

import "io"

type Page interface{ Size() int }

var makePage func() Page

func NewPage() Page { return makePage() }
func Retain(Page)   {}
func Release(Page)  {}

type Context struct{}

type Inode struct{ refs int }

func NewInode() *Inode            { return &Inode{1} }
func (n *Inode) IncRef()          { n.refs++ }
func (n *Inode) TryIncRef() bool  { return n.refs > 0 }
func (n *Inode) DecRef(_ Context) { n.refs-- }

type Frame struct{ refs int }

func NewFrame() *Frame         { return &Frame{1} }
func (f *Frame) Share() *Frame { f.refs++; return f }
func (f *Frame) Drop()         { f.refs-- }

type DB interface {
	Get(key string) ([]byte, io.Closer, error)
}

type Queue interface{ Put(f *Frame) error }

// A Cursor is not counted, but its steps end what it has lent.
type Cursor struct{ entry []byte }

func (c *Cursor) Next() bool    { return len(c.entry) > 0 }
func (c *Cursor) Key() []byte   { return c.entry }
func (c *Cursor) Value() []byte { return c.entry }

//go:build arc

// Package lib knows nothing of the types that its callers give it.
package lib

type Source interface{ Bytes() []byte }

// A Lender says that its result may be a view.
type Lender interface {
	//arc:borrowed
	Bytes() []byte
}

var (
	last    []byte
	sources []Source
	Hook    func() []byte
)

func Remember(s Source) { last = s.Bytes() }

func Register(s Source) { sources = append(sources, s) }

func Length(s Source) int { return len(s.Bytes()) }

func Map[T, U any](s []T, f func(T) U) (out []U) {
	for _, v := range s {
		out = append(out, f(v))
	}
	return out
}

var Sink func(any)

func Leak[T any](v T) { Sink(&v) }

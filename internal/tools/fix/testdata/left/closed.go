package left

import "example.com/m/lib"

// The fields of these types are read after their release, so they cannot be zeroed.

type scanner struct{ row lib.Array }

func (c *scanner) Close() {
	c.row.Release() // LEFT c.row is released
}

func (c *scanner) Started() bool { return c.row != nil }

type sharer struct{ column lib.Array }

func (s *sharer) Close() {
	s.column.Release() // LEFT s.column is released
}

func (s *sharer) name() string { return s.column.Name() }

// Another reference keeps the column alive.
func nameAfterClose(s *sharer) string {
	s.Close()
	return s.name()
}

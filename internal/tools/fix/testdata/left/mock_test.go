package left

import "example.com/m/lib"

type stub struct{ released int }

func (s *stub) Retain()   {}
func (s *stub) Release()  { s.released++ }
func (s *stub) Rows() int { return 0 }

type table struct{ rows lib.Rows }

func (t *table) count() int {
	a := lib.NewArray("a")
	defer a.Release()
	return t.rows.Rows() // LEFT may be a stub
}

func counts() int { return (&table{rows: &stub{}}).count() }

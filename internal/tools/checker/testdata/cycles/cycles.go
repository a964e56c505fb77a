package cycles

import "github.com/arc-for-go/arc"

type tree struct {
	parent   arc.Ref[tree] // want `tree.parent and tree.children are both strong`
	children arc.Array[arc.Ref[tree]]
}

type window struct{ view arc.Ref[view] }

type view struct {
	owner arc.Ref[window] // want `view.owner and window.view are both strong`
}

type weakTree struct {
	parent      arc.Weak[arc.Ref[weakTree]]
	left, right arc.Ref[weakTree]
}

// A scope holds its parent, which does not hold it.
type scope struct{ parent arc.Ref[scope] }

type person struct{ friend arc.Ref[person] }

func mutual(a, b arc.Ref[person]) {
	arc.Store(&a.Get().friend, b)
	arc.Store(&b.Get().friend, a) // want `b holds a through friend, and a holds b through friend \(line \d+\)`
}

func itself(a arc.Ref[person]) {
	arc.Store(&a.Get().friend, a) // want `a holds itself strongly through friend`
}

func broken(a, b arc.Ref[person]) {
	arc.Store(&a.Get().friend, b)
	arc.Store(&b.Get().friend, a)
	arc.Store(&a.Get().friend, arc.Ref[person]{})
}

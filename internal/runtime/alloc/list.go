package alloc

// links is the part of a T that puts it on one list.
type links[T any] struct{ prev, next *T }

// A list is an intrusive doubly linked list, newest first.
type list[T any, P interface {
	*T
	node() *links[T]
}] struct {
	first, last *T
	len         int
}

func (l *list[T, P]) push(x *T) {
	*P(x).node() = links[T]{next: l.first}
	if l.first != nil {
		P(l.first).node().prev = x
	} else {
		l.last = x
	}
	l.first = x
	l.len++
}

func (l *list[T, P]) remove(x *T) {
	n := P(x).node()
	if n.prev != nil {
		P(n.prev).node().next = n.next
	} else {
		l.first = n.next
	}
	if n.next != nil {
		P(n.next).node().prev = n.prev
	} else {
		l.last = n.prev
	}
	*n = links[T]{}
	l.len--
}

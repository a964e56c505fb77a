//go:build arc

package p

import "net/http"

func (*node) ServeHTTP(http.ResponseWriter, *http.Request) {}

func (n *node) routes(m *http.ServeMux) { m.HandleFunc("/", n.ServeHTTP) }

func muxKeepsViews(m *http.ServeMux) {
	a, b, c := mk(), mk(), mk()
	m.Handle("/", a.Get()) // ERROR `view into a is kept by ServeMux.Handle`
	b.Get().routes(m)      // ERROR `view into b is kept by node.routes`
	m.HandleFunc("/", c.Get().ServeHTTP)
}

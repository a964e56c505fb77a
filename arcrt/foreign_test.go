package arcrt_test

import (
	"io"
	"testing"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/arcrt"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

// A counter is another library's counted type.
type counter struct{ n int }

var counted = arcrt.Count(func(c *counter) { c.n++ }, func(c *counter) { c.n-- })

func TestCount(t *testing.T) {
	type fields struct {
		owned *counter `arc:"counted"`
		lent  *counter
	}
	testkit.Equal(t, "the result", counted, true)
	owned, lent := &counter{1}, &counter{1}
	v := arcrt.Retain(fields{owned, lent})
	list := arc.NewArray[*counter]()
	list.Append(owned)
	testkit.Equal(t, "the counts", [2]int{owned.n, lent.n}, [2]int{3, 1})
	arcrt.DropValue(&v)
	list.Release()
	testkit.Equal(t, "the counts", [2]int{owned.n, lent.n}, [2]int{1, 1})
	testkit.Equal(t, "the fields", v, fields{nil, lent})
}

func TestOnSuccess(t *testing.T) {
	c := &counter{1}
	if got, err := arcrt.OnSuccess(c, nil); got != c || err != nil {
		t.Errorf("with no error: got %v, %v", got, err)
	}
	if got, err := arcrt.OnSuccess(c, io.EOF); got != nil || err != io.EOF { //nolint:errorlint // it must be the very error
		t.Errorf("with an error: got %v, %v", got, err)
	}
	testkit.Equal(t, "the count", c.n, 1)
}

func TestClone(t *testing.T) {
	s := []*counter{{1}}
	clone := arcrt.Clone(s)
	clear(s)
	testkit.Equal(t, "the count", clone[0].n, 1)
	testkit.Equal(t, "the clone of nil is nil", arcrt.Clone([]*counter(nil)) == nil, true)
	testkit.Equal(t, "the clone of empty is nil", arcrt.Clone(s[:0]) == nil, false)
}

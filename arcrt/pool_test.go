package arcrt_test

import (
	"testing"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/arcrt"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

func TestHandshake(t *testing.T) {
	d := watch(t)
	arc.WithPool(func(pool *arc.Pool) {
		claimed := couple{d.new("a"), 0, d.new("b")}
		arcrt.Autorelease(pool, &claimed)
		claimed = arcrt.Claim(pool, claimed)
		arcrt.DropValue(&claimed)
		d.want("b") // only the last handle stays out of the pool
		arcrt.Autorelease(pool, new(d.new("unclaimed")))
		d.want("")
	})
	d.want("unclaimed a")
}

func TestPoolsLeaveOtherLibrariesAlone(t *testing.T) {
	c := &counter{1}
	arc.WithPool(func(pool *arc.Pool) {
		arcrt.Autorelease(pool, &c)
		testkit.Equal(t, "the count when claimed", arcrt.Claim(pool, c).n, 1)
	})
	testkit.Equal(t, "the count after the pool", c.n, 1)
}

func TestAutoreleaseOnReturn(t *testing.T) {
	for name, end := range endings {
		t.Run(name, func(t *testing.T) {
			d := watch(t)
			result := d.new("a")
			arc.WithPool(func(pool *arc.Pool) {
				contain(func() {
					defer arcrt.AutoreleaseOnReturn(pool, &result)
					defer end.deferred()
					end.body()
				})
				d.want("")
			})
			if !end.returns {
				d.want("")
				result.Release()
			}
			d.want("a")
		})
	}
}

package arcrt_test

import (
	"runtime"
	"testing"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/arcrt"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

// neighbour shares an allocation with any tiny value that is made beside it.
var neighbour *int64

func TestCollectorReleasesOnlyWhatIsUnreachable(t *testing.T) {
	type link struct {
		r    ref
		self *link
	}
	for name, own := range map[string]func(ref) any{
		"a tiny value": func(r ref) any { return arcrt.Own(arcrt.Collector, &r) },
		"a struct":     func(r ref) any { return &arcrt.Own(arcrt.Collector, &couple{b: r}).n },
		"a tiny slice": func(r ref) any { return arcrt.OwnSlice(arcrt.Collector, []ref{r}) },
		"a slice":      func(r ref) any { return arcrt.OwnSlice(arcrt.Collector, []link{99: {r: r}})[:1] },
		"a map": func(r ref) any {
			defer r.Release()
			return arcrt.OwnMap(arcrt.Collector, map[int]ref{1: r})
		},
		"a channel": func(r ref) any {
			c := arcrt.OwnChan(make(chan ref, 3))
			c <- r
			close(c)
			return c
		},
		"an interface": func(r ref) any { return arcrt.Interface[any](r) },
		"a cycle": func(r ref) any {
			p := arcrt.Seal(&link{})
			p.r, p.self = r, p
			arcrt.Reseal(&p.r)
			return p
		},
	} {
		t.Run(name, func(t *testing.T) {
			d, before := watch(t), leak.Take()
			memory := own(d.new("a"))
			neighbour = new(int64)
			collect()
			d.want("")
			runtime.KeepAlive(memory)
			awaitFreed(t, before)
			d.want("a")
		})
	}
}

func TestEncloseReleasesOnce(t *testing.T) {
	type link struct {
		r    ref
		next *link
	}
	d := watch(t)
	var scope arcrt.Scope
	arcrt.Enclose(&scope, arcrt.Own(arcrt.Collector, &couple{a: d.new("a")}))
	arcrt.Enclose(&scope, arcrt.Seal(&link{d.new("b"), nil}))
	arcrt.EncloseSlice(&scope, arcrt.OwnSlice(arcrt.Collector, []ref{d.new("c")}))
	m := arcrt.EncloseMap(&scope, arcrt.OwnMap(arcrt.Collector, map[int]ref{}))
	m[0] = d.new("d")
	arcrt.Enclose(&scope, (*couple)(nil))
	arcrt.EncloseMap(&scope, map[int]ref(nil))
	scope.Drop()
	d.want("d c b a")
	collect()
	d.want("")
}

// A finalizer would free one link of these to a cycle of the collector.
func TestSealedChainGoesAtOnce(t *testing.T) {
	type link struct {
		b    arc.Bytes
		next *link
	}
	before := leak.Take()
	var head *link
	for range 20_000 {
		head = arcrt.Seal(&link{arc.NewBytes(1), head})
	}
	runtime.KeepAlive(head)
	awaitFreed(t, before)
}

func TestInterfaceIsTheValue(t *testing.T) {
	defer awaitFreed(t, leak.Take())
	s := arc.NewString("long enough to be an object")
	testkit.Equal(t, "the interface", arcrt.Interface[any](s), any(s))
	testkit.Equal(t, "a plain value", arcrt.Interface[any](7), any(7))
	testkit.Equal(t, "a nil interface", arcrt.Interface[error](error(nil)), nil)
}

func TestDroppedMemoryStaysBounded(t *testing.T) {
	if !testkit.Optimised() {
		t.Skip("under -race, Bytes are on the Go heap")
	}
	testkit.Isolated(t, func() {
		const size, n = 256 << 10, 4000
		type link struct {
			b    arc.Bytes
			next *link
		}
		for i := range n {
			switch b := arc.NewBytes(size); i * 4 / n {
			case 0:
				arcrt.Own(arcrt.Collector, &b)
			case 1:
				arcrt.Interface[any](b)
			case 2:
				arcrt.Seal(&link{b, nil})
			default:
				arcrt.OwnChan(make(chan arc.Bytes, 1)) <- b
			}
		}
		if peak := arc.ReadStats().PeakMappedBytes; peak > n*size/4 {
			t.Errorf("%d MiB were mapped at once, of %d that were garbage", peak>>20, n*size>>20)
		}
	}, "GOGC=100")
}

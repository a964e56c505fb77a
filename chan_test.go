package arc_test

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

func TestUnreadElementsDieWithTheChan(t *testing.T) {
	m := newMorgue(t)
	c := arc.NewChan[probeRef](4)
	for _, name := range []string{"a", "b", "c", "d", "e"} { // enough to go round the ring
		if m.give(c.Send, name); name == "c" {
			for range 2 {
				p, _ := c.Recv()
				p.Release()
			}
		}
	}
	m.expect("a b")
	equal(t, "Len", c.Len(), 3)
	c.Release()
	m.expect("e d c")
}

func TestClosedChan(t *testing.T) {
	m := newMorgue(t)
	c := arc.NewChan[probeRef](3)
	defer c.Release()
	for _, name := range []string{"a", "b", "c"} {
		m.give(c.Send, name)
	}
	c.Close()
	panics(t, "close of a closed Chan", c.Close)
	panics(t, "send on a closed Chan", func() { m.give(c.Send, "refused") })
	m.expect("refused")

	for range c.All() {
		m.expect("")
		break
	}
	m.expect("a")
	panics(t, "boom", func() {
		for p := range c.All() {
			if p.Get().name == "c" {
				m.expect("b")
				panic("boom")
			}
		}
	})
	m.expect("c")
	//arc:ignore the receive gets nothing
	p, ok := c.Recv()
	equal(t, "Recv from an empty closed Chan", p.IsNil() && !ok, true)
}

func TestWaitersAreServedInOrder(t *testing.T) {
	for size := range 3 {
		synctest.Test(t, func(t *testing.T) {
			leak.Check(t)
			c := arc.NewChan[int](size)
			defer c.Release()
			var sent atomic.Int32
			for i := range 5 {
				go func() { c.Send(i); sent.Add(1) }()
				synctest.Wait()
			}
			equal(t, "sends that did not wait", int(sent.Load()), size)
			for i := range 5 {
				got, _ := c.Recv()
				equal(t, "element", got, i)
			}
			var got [3]int
			for i := range got {
				go func() { got[i], _ = c.Recv() }()
				synctest.Wait()
			}
			c.Send(1)
			c.Send(2)
			c.Close()
			synctest.Wait()
			equal(t, "what the receivers got", got, [3]int{1, 2, 0})
		})
	}
}

func TestWaitEndsWithTheContextOrClose(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := newMorgue(t)
		c := arc.NewChan[probeRef](0)
		defer c.Release()
		ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
		defer cancel()
		m.give(func(p probeRef) { equal(t, "error", c.SendContext(ctx, p), context.DeadlineExceeded) }, "timed-out")
		m.expect("timed-out")

		ctx, cancel = context.WithTimeout(t.Context(), time.Hour)
		defer cancel()
		//arc:ignore the receive gets nothing
		_, ok, err := c.RecvContext(ctx)
		equal(t, "RecvContext gives up", !ok && errors.Is(err, context.DeadlineExceeded), true)

		time.AfterFunc(time.Hour, c.Close)
		panics(t, "send on a closed Chan", func() { m.give(c.Send, "refused") })
		m.expect("refused")
		synctest.Wait()
	})
}

// With one P, the cancelled waiter cannot run before its partner finds it.
func TestCancellationAfterTheHandOverIsNoError(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	synctest.Test(t, func(t *testing.T) {
		leak.Check(t)
		for range 20 {
			c, received := arc.NewChan[int](1), 0
			ctx, cancel := context.WithCancel(t.Context())
			go func() {
				if _, ok, err := c.RecvContext(ctx); ok && err == nil {
					received++
				}
			}()
			synctest.Wait()
			cancel()
			c.Send(1)
			synctest.Wait()
			equal(t, "elements received or still there", received+c.Len(), 1)
			c.Release()
		}
	})
}

func TestCancellationLosesNothing(t *testing.T) {
	leak.Check(t)
	for size := range 3 {
		c := arc.NewChan[arc.Ref[int]](size)
		var sent, received atomic.Int64
		for i := range 2000 {
			ctx, cancel := context.WithCancel(t.Context())
			jobs := []func(){cancel, func() {
				r := arc.New(i)
				defer r.Release()
				if c.SendContext(ctx, r) == nil {
					sent.Add(int64(i))
				}
			}, func() {
				if r, ok, _ := c.RecvContext(ctx); ok {
					received.Add(int64(*r.Get()))
					r.Release()
				}
			}}
			var all sync.WaitGroup
			for j := range jobs {
				all.Go(jobs[(i+j)%len(jobs)])
			}
			all.Wait()
			cancel()
		}
		c.Close()
		for r := range c.All() {
			received.Add(int64(*r.Get()))
		}
		c.Release()
		equal(t, "sum received", received.Load(), sent.Load())
	}
}

func TestChanWithoutWaiting(t *testing.T) {
	m := newMorgue(t)
	c := arc.NewChan[probeRef](1)
	defer c.Release()
	state := func() string {
		p, ok, closed := c.TryRecv()
		defer p.Release()
		return fmt.Sprint(ok, closed)
	}
	equal(t, "empty", state(), "false false")
	m.give(func(p probeRef) { equal(t, "sent", c.TrySend(p), true) }, "a")
	m.give(func(p probeRef) { equal(t, "sent when full", c.TrySend(p), false) }, "b")
	m.expect("b")
	c.Close()
	m.give(func(p probeRef) { panics(t, "closed Chan", func() { c.TrySend(p) }) }, "c")
	equal(t, "Cap", c.Cap(), 1)
	equal(t, "closed, with an element", state(), "true false")
	equal(t, "closed", state(), "false true")
	m.expect("c a")

	synctest.Test(t, func(t *testing.T) {
		c := arc.NewChan[int](0)
		defer c.Release()
		equal(t, "sent to no one", c.TrySend(1), false)
		go func() { v, _ := c.Recv(); c.Send(v + 1) }()
		synctest.Wait()
		equal(t, "sent to a waiter", c.TrySend(1), true)
		synctest.Wait()
		v, _, _ := c.TryRecv()
		equal(t, "received from a waiter", v, 2)
	})
}

// As with a Go channel, one that was made outside a bubble belongs to none.
func TestChanCrossesIntoABubble(t *testing.T) {
	leak.Check(t)
	c, waiting := arc.NewChan[int](0), make(chan bool)
	defer c.Release()
	ctx, cancel := context.WithCancel(t.Context())
	ctx.Done() // makes the context's channel, outside the bubble
	go func() {
		for _, wake := range []func(){func() { c.Send(1) }, func() { c.Recv() }, cancel} {
			<-waiting
			time.Sleep(20 * time.Millisecond)
			wake()
		}
	}()
	synctest.Test(t, func(t *testing.T) {
		waiting <- true
		v, _, err := c.RecvContext(ctx)
		equal(t, "received", v == 1 && err == nil, true)
		waiting <- true
		c.Send(2)
		waiting <- true
		equal(t, "error", c.SendContext(ctx, 3), context.Canceled)
	})
	_, ok, _ := c.TryRecv()
	equal(t, "a cancelled send is left", ok, false)
}

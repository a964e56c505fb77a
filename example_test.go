package arc_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/arc-for-go/arc"
)

type Page struct {
	Number int
	Data   arc.Bytes
}

func (p *Page) Dealloc() { fmt.Println("freeing page", p.Number) }

func ExampleNew() {
	// New takes over the reference to the Bytes, and releases it after Dealloc.
	page := arc.New(Page{Number: 7, Data: arc.NewBytes(4096)})
	other := page.Retain()
	page.Release()
	fmt.Println(other.Get().Data.Len(), "bytes, count", other.RetainCount())
	other.Release()
	// Output:
	// 4096 bytes, count 1
	// freeing page 7
}

func ExampleStore() {
	current, next := arc.New(Page{Number: 1}), arc.New(Page{Number: 2})
	arc.Store(&current, next)
	next.Release()
	fmt.Println("now on page", current.Get().Number)
	current.Release()
	// Output:
	// freeing page 1
	// now on page 2
	// freeing page 2
}

func ExampleAs() {
	a := arc.NewString("hello").Any()
	defer a.Release()
	_, isNumber := arc.As[arc.Number](a)
	s, isString := arc.As[arc.String](a) // lent: there is nothing more to release
	fmt.Println(isNumber, isString, s)
	// Output: false true hello
}

func ExampleBytes_Slice() {
	line := arc.CopyBytes([]byte("key=value"))
	value := line.Slice(4, line.Len())
	defer value.Release()
	line.Release() // the slice keeps the storage
	fmt.Printf("%s\n", value.Data())
	// Output: value
}

func ExampleNewString() {
	// A short string lives in its handle, and a long one in an object. Both are
	// used and released alike.
	short, long := arc.NewString("gopher"), arc.NewString("a gopher with a long name")
	defer short.Release()
	defer long.Release()
	fmt.Println(short, short.Len(), short.Equal(long))
	// Output: gopher 6 false
}

func ExampleNumber() {
	n := arc.NewFloat(2.5)
	defer n.Release()
	fmt.Println(n.Float(), n.Int())
	// Output: 2.5 2
}

func ExampleNewDate() {
	d := arc.NewDate(time.Date(2030, 1, 2, 15, 0, 0, 1, time.FixedZone("", 3600)))
	defer d.Release()
	fmt.Println(d.Time())
	// Output: 2030-01-02 14:00:00.000000001 +0000 UTC
}

type RowID uint64

var rowTag, errRowTag = arc.RegisterTag[RowID](40)

func ExampleRegisterTag() {
	// At package level:
	//	var rowTag, errRowTag = arc.RegisterTag[RowID](40)
	if errRowTag != nil {
		panic(errRowTag)
	}
	a, err := rowTag.New(12345)
	if err != nil {
		panic(err)
	}
	defer a.Release()
	fmt.Println(rowTag.Value(a))
	// Output: 12345 true
}

//arc:ignore the last load is of nil
func ExampleMakeWeak() {
	page := arc.New(Page{Number: 1})
	weak := arc.MakeWeak(page)
	if p := weak.Load(); !p.IsNil() {
		fmt.Println("loaded page", p.Get().Number)
		p.Release()
	}
	page.Release()
	fmt.Println(weak.Load().IsNil())
	// Output:
	// loaded page 1
	// freeing page 1
	// true
}

func ExampleAtomic() {
	var current arc.Atomic[arc.Ref[Page]]
	page := arc.New(Page{Number: 1})
	current.Store(page)
	page.Release()

	mine := current.Load()
	current.Store(arc.Ref[Page]{}) // any goroutine may do this at any time
	fmt.Println("still reading page", mine.Get().Number)
	mine.Release()
	// Output:
	// still reading page 1
	// freeing page 1
}

func ExampleKey() {
	source := arc.NewKey[arc.Ref[Page]](arc.PolicyRetain)
	data, page := arc.NewBytes(16), arc.New(Page{Number: 3})
	source.Set(data.Any(), page)
	page.Release()

	p := source.Get(data.Any())
	fmt.Println("came from page", p.Get().Number)
	p.Release()
	data.Release() // the value dies with its owner
	// Output:
	// came from page 3
	// freeing page 3
}

func ExampleWithPool() {
	arc.WithPool(func(p *arc.Pool) {
		for n := range 2 {
			arc.Autorelease(p, arc.New(Page{Number: n}))
		}
		fmt.Println("leaving")
	})
	// Output:
	// leaving
	// freeing page 1
	// freeing page 0
}

func ExampleClaimReturn() {
	read := func(p *arc.Pool, n int) arc.Ref[Page] {
		return arc.AutoreleaseReturn(p, arc.New(Page{Number: n}))
	}
	var kept arc.Ref[Page]
	arc.WithPool(func(p *arc.Pool) {
		read(p, 1)                            // lent until the pool drains
		kept = arc.ClaimReturn(p, read(p, 2)) // owned, and never in the pool
	})
	fmt.Println("drained")
	kept.Release()
	// Output:
	// freeing page 1
	// drained
	// freeing page 2
}

func ExampleBridgeRetained() {
	page := arc.New(Page{Number: 1})
	context := arc.BridgeRetained(page) // an integer, for C to keep
	page.Release()

	fmt.Println("called back for page", arc.FromRaw[arc.Ref[Page]](context).Get().Number)
	arc.BridgeTransfer[arc.Ref[Page]](context).Release()
	// Output:
	// called back for page 1
	// freeing page 1
}

func ExampleArray() {
	pages := arc.NewArray[arc.Ref[Page]]()
	for n := range 2 {
		page := arc.New(Page{Number: n})
		pages.Append(page)
		page.Release()
	}
	for _, page := range pages.All() { // lent
		fmt.Println("page", page.Get().Number)
	}
	pages.Release()
	// Output:
	// page 0
	// page 1
	// freeing page 1
	// freeing page 0
}

func ExampleMap() {
	counts := arc.NewMap[arc.String, int]()
	defer counts.Release()
	for _, word := range []string{"deallocation", "pool", "deallocation"} {
		key := arc.NewString(word) // compares by content
		n, _ := counts.Get(key)
		counts.Put(key, n+1)
		key.Release()
	}
	for word, n := range counts.All() {
		fmt.Println(word, n)
	}
	// Output:
	// deallocation 2
	// pool 1
}

func ExampleChan() {
	c := arc.NewChan[arc.Ref[Page]](2)
	for n := range 2 {
		page := arc.New(Page{Number: n})
		c.Send(page)
		page.Release()
	}
	first, _ := c.Recv()
	c.Release() // what no one received dies with the channel
	first.Release()
	// Output:
	// freeing page 1
	// freeing page 0
}

func ExampleBox() {
	page := arc.New(Page{Number: 1})
	cache := map[string]*arc.Box[arc.Ref[Page]]{"first": arc.NewBox(page)}
	page.Release()

	fmt.Println("cached page", cache["first"].Get().Get().Number)
	cache["first"].Close() // or leave it to the collector
	// Output:
	// cached page 1
	// freeing page 1
}

//arc:ignore the allocation fails
func ExampleSetMemoryLimit() {
	defer arc.SetMemoryLimit(arc.SetMemoryLimit(64 << 20))
	_, err := arc.TryNewBytes(1 << 30)
	fmt.Println(errors.Is(err, arc.ErrNoMemory))
	// Output: true
}

func ExampleReadStats() {
	before := arc.ReadStats().LiveObjects
	b := arc.NewBytes(100)
	fmt.Println(arc.ReadStats().LiveObjects - before)
	b.Release()
	fmt.Println(arc.ReadStats().LiveObjects - before)
	// Output:
	// 1
	// 0
}

func ExampleLookup() {
	hits, key := arc.NewMap[arc.String, int](), arc.NewString("/a/rather/long/path")
	defer hits.Release()
	defer key.Release()
	hits.Put(key, 3)
	request := []byte("GET /a/rather/long/path")
	fmt.Println(arc.Lookup(hits, request[4:]))
	// Output: 3 true
}

func ExampleString_View() {
	name := arc.NewString("quarterly-report.csv")
	defer name.Release() // the view is valid until then
	fmt.Println(strings.HasSuffix(name.View(), ".csv"))
	// Output: true
}

func ExampleNewReader() {
	b := arc.CopyBytes([]byte("the body\n"))
	body := arc.NewReader(b)
	b.Release() // the reader has a reference of its own
	defer body.Close()
	if _, err := io.Copy(os.Stdout, body); err != nil {
		fmt.Println(err)
	}
	// Output: the body
}

func ExampleArray_Pop() {
	stack, page := arc.NewArray[arc.Ref[Page]](), arc.New(Page{Number: 1})
	defer stack.Release()
	stack.Append(page)
	page.Release()
	if top, ok := stack.Pop(); ok {
		fmt.Println("popped page", top.Get().Number)
		top.Release()
	}
	// Output:
	// popped page 1
	// freeing page 1
}

func ExampleChan_TrySend() {
	c := arc.NewChan[int](1)
	defer c.Release()
	fmt.Println(c.TrySend(1), c.TrySend(2))
	fmt.Println(c.TryRecv())
	// Output:
	// true false
	// 1 true false
}

func ExampleWeak_Alive() {
	page := arc.New(Page{Number: 1})
	w := arc.MakeWeak(page)
	fmt.Println(w.Alive())
	page.Release()
	fmt.Println(w.Alive())
	// Output:
	// true
	// freeing page 1
	// false
}

func ExampleRef_UnmarshalJSON() {
	type User struct {
		Name  arc.String
		Roles arc.Array[arc.String]
	}
	var user arc.Ref[User]
	if err := json.Unmarshal([]byte(`{"name": "ann", "roles": ["administrator"]}`), &user); err != nil {
		fmt.Println(err)
		return
	}
	defer user.Release() // frees all that was read
	text, err := json.Marshal(user)
	fmt.Println(string(text), err)
	// Output: {"Name":"ann","Roles":["administrator"]} <nil>
}

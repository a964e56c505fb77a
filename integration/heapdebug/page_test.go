package heapdebug

import (
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/arcdebug"
	"github.com/arc-for-go/arc/arctest"
)

var picture = flag.String("picture", "", "save a picture of the page in this PNG `file`")

type (
	flat struct {
		//arc:ignore planted: the cycle
		residents arc.Array[arc.Ref[tenant]]
		plan      arc.Bytes
	}
	tenant struct {
		name arc.String
		home arc.Ref[flat]
	}
	reading struct{ meter arc.Ref[meter] }
	meter   struct{ _ int64 }

	// A struct's tags are part of its name.
	hostile = struct {
		_ int `x:"<img src=x onerror=alert(1)></script>"`
	}
)

// leakFlats leaks cycles until the test ends.
func leakFlats(t *testing.T, n int) {
	for range n {
		f := arc.New(flat{arc.NewArray[arc.Ref[tenant]](), arc.NewBytes(64 << 10)})
		for range 2 {
			resident := arc.New(tenant{arc.NewString("a name that must not be shown"), f.Retain()})
			f.Get().residents.Append(resident)
			resident.Release()
		}
		weak := arc.MakeWeak(f)
		f.Release()
		t.Cleanup(func() {
			f := weak.Load()
			defer f.Release()
			f.Get().residents.Clear()
		})
	}
}

// keepReadings keeps objects that all hold one other, until the test ends.
func keepReadings(t *testing.T, n int) {
	m, all := arc.New(meter{}), arc.NewArray[arc.Ref[reading]]()
	defer m.Release()
	for range n {
		r := arc.New(reading{m.Retain()})
		all.Append(r)
		r.Release()
	}
	t.Cleanup(func() { all.Release() })
}

func TestPage(t *testing.T) {
	arctest.Check(t)
	b := newBrowser(t)
	mux := http.NewServeMux()
	mux.Handle("/debug/arc/", arcdebug.Handler())
	server := httptest.NewServer(mux)
	defer server.Close()

	b.do(chromedp.EmulateViewport(1280, 1000), chromedp.Navigate(server.URL+"/debug/arc/"))
	b.see("#types-note", "No object is alive")
	b.see("#leaks", "No cycle has leaked")

	// The census follows the program by itself, and the snapshot when it is asked to.
	keepReadings(t, 1_000_000)
	for flats := 100; flats <= 300; flats += 100 {
		leakFlats(t, 100)
		b.see("#types tr", fmt.Sprint("arc.Ref[heapdebug.flat]", flats))
	}
	b.see("#types tr", "arc.Ref[heapdebug.reading]1,000,000")
	b.await(`document.querySelector("#chart polygon").points.length >= 8`)
	b.see("#tables-note", "300 weak")
	b.click("#retake", "")
	b.see("#cycles tr", "flat.residents -> Array[] -> tenant.home -> flat300 cycles1,200 objects")

	// An object with a million holders.
	b.click("#types a", "heapdebug.meter")
	b.see("#objects tr", "1,000,000 in objects")
	b.click("#objects a", "0x")
	b.see("#graph .focus", "+999,994 in")
	b.see("#graph .outside", "Array[")
	b.see("#fields tr", "has_sidetable_rc1")
	b.await(`document.querySelectorAll("#bits span").length === 64 && !document.querySelector("#graph .cycle")`)

	b.click("#types a", "arc.Ref[heapdebug.reading]")
	b.see("#list-note", "1 to 50 of 1,000,000")
	b.click("#next", "")
	b.see("#list-note", "51 to 100 of 1,000,000")
	b.await(`document.querySelectorAll("*").length < 2000`)

	b.click("#cycles a", "flat.residents")
	b.await(`document.querySelectorAll("#graph .node.cycle").length === 4 && document.querySelectorAll("#graph .edge.cycle").length === 5`)
	b.click("#graph .node", "heapdebug.flat")
	b.see("#object-title", "arc.Ref[heapdebug.flat]")
	b.see("#graph .edge", "plan")
	b.see("#summary", "count 2")
	if *picture != "" {
		b.click("#types a", "arc.Ref[heapdebug.flat]")
		b.see("#list-note", "of 300")
		if err := os.WriteFile(*picture, run(b, chromedp.FullScreenshot(100)), 0o666); err != nil {
			t.Fatal(err)
		}
	}

	// A type's name stays text wherever it is shown.
	defer arc.New(hostile{}).Release()
	b.click("#retake", "")
	b.see("#taken", "1,002,103 objects")
	b.click("#filter", "")
	b.do(chromedp.KeyEvent("IMG"))
	b.await(`document.querySelectorAll("#types tr").length === 1`)
	b.click("#types a", "<img src=x onerror=alert(1)></script>")
	b.see("#list-title", "<img")
	b.click("#objects a", "0x")
	b.see("#graph title", "<img")
	b.await(`!document.querySelector("img")`)
	if text := run(b, chromedp.Evaluate[string]("document.body.textContent")); strings.Contains(text, "must not be shown") {
		t.Error("the page shows the contents of a string")
	}
	b.await(`performance.getEntriesByType("resource").every(r => r.name.startsWith(location.origin + "/debug/arc/?"))`)

	b.click("#address", "")
	b.do(chromedp.KeyEvent("0x8\r"))
	b.see("#error", "No object is at 0x8")
	server.Close()
	b.see("#offline", "The program does not answer")
}

package arcdebug_test

import (
	"encoding/json"
	"expvar"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/arcdebug"
	"github.com/arc-for-go/arc/arctest"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

func get(h http.Handler, method, path string) (int, string) {
	w := httptest.NewRecorder()
	h.ServeHTTP(w, httptest.NewRequest(method, path, nil))
	return w.Code, w.Body.String()
}

// A struct's tags are part of its name.
type awkward = struct {
	self   arc.Any `a:"<b>\\N&lt;"`
	secret arc.String
}

// plant leaks a cycle until the test ends, and returns its address.
func plant(t *testing.T) string {
	arctest.Check(t)
	r := arc.New(awkward{secret: arc.NewString("a secret that is too long for a tag")})
	weak := arc.MakeWeak(r)
	address := strings.FieldsFunc(fmt.Sprint(r), func(c rune) bool { return c == '(' || c == ',' })[1]
	r.Get().self = r.Any() //arc:ignore the cycle is the point
	t.Cleanup(func() {
		r := weak.Load()
		defer r.Release()
		arc.Store(&r.Get().self, arc.Any{})
	})
	return address
}

func TestJSON(t *testing.T) {
	address := plant(t)
	_, body := get(arcdebug.Handler(), "GET", "/debug/arc/snapshot.json")
	var s struct {
		Version int
		Types   []struct{ Name string }
		Cycles  []struct {
			Path    string
			Objects []string
		}
		Objects []struct {
			Address     string
			Type, Count int
			Leaked      bool
			Holds       []struct{ Field, To string }
		}
	}
	testkit.Equal(t, "error", json.Unmarshal([]byte(body), &s), nil)
	testkit.Equal(t, "version", s.Version, 1)
	testkit.Equal(t, "cycles", fmt.Sprint(s.Cycles), "[{Ref.self -> Ref ["+address+"]}]")
	testkit.Equal(t, "objects", len(s.Objects), 2)
	if s.Objects[0].Address != address {
		slices.Reverse(s.Objects)
	}
	o := s.Objects[0]
	testkit.Equal(t, "type", s.Types[o.Type].Name, fmt.Sprintf("arc.Ref[%T]", awkward{}))
	testkit.Equal(t, "object", fmt.Sprint(o.Count, o.Leaked, o.Holds), fmt.Sprintf("1 true [{self %s} {secret %s}]", address, s.Objects[1].Address))
}

func TestDOT(t *testing.T) {
	address := plant(t)
	_, body := get(arcdebug.Handler(), "GET", "/snapshot.dot")
	testkit.Contains(t, body, "digraph heap {\n", `\"a:\\\"<b>\\\\\\\\N&amp;lt;\\\"\"`,
		fmt.Sprintf("%q -> %q [label=\"self\", color=red];", address, address), `[label="secret"];`)
}

func TestNothingShowsContents(t *testing.T) {
	address, h := plant(t), arcdebug.Handler()
	for _, path := range []string{"/", "/snapshot.json", "/snapshot.dot", "/?view=census", "/?view=snapshot", "/?view=object&address=" + address} {
		if status, body := get(h, "GET", path); status != http.StatusOK || strings.Contains(body, "too long for a tag") {
			t.Errorf("%s: status %d, and:\n%s", path, status, body)
		}
	}
}

func TestBadRequestsNameTheCause(t *testing.T) {
	h := arcdebug.Handler()
	for request, want := range map[string]string{
		"POST /":                            "405 arcdebug: only GET",
		"GET /debug/arc":                    "404 arcdebug: nothing is named \"arc\": the page is at a path that ends in a slash",
		"GET /?view=x":                      `400 arcdebug: unknown view "x"`,
		"GET /?view=object&address=z":       `400 The address must be a number`,
		"GET /?view=object&address=8":       "404 No object is at 0x8",
		"GET /?view=objects&type=1&skip=-1": `400 The skip must be a number`,
	} {
		method, path, _ := strings.Cut(request, " ")
		status, body := get(h, method, path)
		testkit.Contains(t, fmt.Sprint(status, " ", body), want)
	}
}

func TestWriteErrorsAreReturned(t *testing.T) {
	r, w := io.Pipe()
	r.Close()
	s := arcdebug.TakeSnapshot()
	for _, write := range []func(io.Writer) error{s.WriteJSON, s.WriteDOT, arcdebug.WriteHeapProfile} {
		testkit.Equal(t, "error", write(w), io.ErrClosedPipe)
	}
}

func TestStatsVar(t *testing.T) {
	defer arc.NewBytes(1).Release()
	var v expvar.Var = arcdebug.StatsVar{}
	var got arc.Stats
	testkit.Equal(t, "error", json.Unmarshal([]byte(v.String()), &got), nil)
	testkit.Equal(t, "live objects", got.LiveObjects, 1)
	testkit.Equal(t, "live bytes", got.LiveBytes, arc.ReadStats().LiveBytes)
}

func TestImportsLinkAndMountLittle(t *testing.T) {
	for pkg, unwanted := range map[string][]string{
		"..": {"net", "net/http", "expvar", "testing", "compress/gzip", "encoding/json"},
		".":  {"expvar", "net/http/pprof", "testing"},
	} {
		output, status := testkit.Go(t, "list", "-deps", "-f", "{{.ImportPath}} {{.Standard}}", pkg)
		testkit.Equal(t, "exit status", status, 0)
		for line := range strings.Lines(output) {
			path, standard, _ := strings.Cut(strings.TrimSpace(line), " ")
			ours := strings.HasPrefix(path, "github.com/arc-for-go/arc") || strings.HasPrefix(path, "golang.org/x/sys/")
			if slices.Contains(unwanted, path) || standard != "true" && !ours {
				t.Errorf("%s links %s", pkg, path)
			}
		}
	}
	status, _ := get(http.DefaultServeMux, "GET", "/debug/arc/")
	testkit.Equal(t, "status of the default mux", status, http.StatusNotFound)
}

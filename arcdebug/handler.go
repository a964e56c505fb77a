package arcdebug

import (
	"crypto/sha256"
	_ "embed" // for the page
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/arc-for-go/arc/internal/diag/heap"
)

var (
	//go:embed page/page.html
	pageHTML string
	//go:embed page/page.css
	pageCSS string
	//go:embed page/draw.js
	drawJS string
	//go:embed page/page.js
	pageJS string
)

// Handler returns the handler of the heap page. Mount it at any path that ends in a
// slash. Below that it serves:
//
//	profile        what [WriteHeapProfile] writes
//	snapshot.json  a new snapshot, as [Snapshot.WriteJSON] writes it
//	snapshot.dot   a new snapshot, as [Snapshot.WriteDOT] writes it
//
// The page needs no network, and the handler does no work until it is asked.
func Handler() http.Handler { return new(handler) }

// A handler keeps the snapshot that the page is browsing.
type handler struct {
	mu     sync.Mutex
	graph  *heap.Graph
	expiry *time.Timer
}

// keepSnapshot is how long a snapshot that no one looks at takes up memory.
const keepSnapshot = 5 * time.Minute

func (h *handler) snapshot(fresh bool) *heap.Graph {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.graph == nil || fresh {
		h.graph = nil // so that the collector can have it meanwhile
		h.graph = heap.Take()
	}
	if h.expiry != nil {
		h.expiry.Stop()
	}
	h.expiry = time.AfterFunc(keepSnapshot, func() {
		h.mu.Lock()
		defer h.mu.Unlock()
		h.graph = nil
	})
	return h.graph
}

func (h *handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		w.Header().Set("Allow", "GET, HEAD")
		http.Error(w, "arcdebug: only GET and HEAD are served", http.StatusMethodNotAllowed)
		return
	}
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-store")
	send := func(contentType string, write func(io.Writer) error) {
		w.Header().Set("Content-Type", contentType)
		_ = write(w) // it fails only if the client has gone
	}
	switch name := r.URL.Path[strings.LastIndexByte(r.URL.Path, '/')+1:]; {
	case name == "" && r.URL.Query().Has("view"):
		h.serveView(w, r.URL.Query())
	case name == "":
		servePage(w)
	case name == "profile":
		send("application/octet-stream", WriteHeapProfile)
	case name == "snapshot.json":
		send("application/json", TakeSnapshot().WriteJSON)
	case name == "snapshot.dot":
		send("text/vnd.graphviz; charset=utf-8", TakeSnapshot().WriteDOT)
	default:
		http.Error(w, fmt.Sprintf("arcdebug: nothing is named %q: the page is at a path that ends in a slash, "+
			"and below it are profile, snapshot.json and snapshot.dot", name), http.StatusNotFound)
	}
}

// servePage lets the browser run the page's own script and style, and no other.
func servePage(w http.ResponseWriter) {
	// A browser hashes the text with its line ends made plain.
	plain := strings.NewReplacer("\r\n", "\n")
	script, style := plain.Replace(drawJS+pageJS), plain.Replace(pageCSS)
	hash := func(text string) string {
		sum := sha256.Sum256([]byte(text))
		return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
	}
	w.Header().Set("Content-Security-Policy",
		"default-src 'none'; connect-src 'self'; img-src data:; script-src "+hash(script)+"; style-src "+hash(style))
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	fill := strings.NewReplacer("<style></style>", "<style>"+style+"</style>", "<script></script>", "<script>"+script+"</script>")
	_, _ = fill.WriteString(w, pageHTML) // it fails only if the client has gone
}

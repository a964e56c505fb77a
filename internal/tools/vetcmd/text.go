package vetcmd

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"

	"golang.org/x/term"
)

func (n Note) String() string { return shorten(n.Position.String()) + ": " + n.Message }

func (r Report) String() string { return fmt.Sprintf("%s (%s)", r.Note, r.Category) }

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// summary says how much was checked, so that no report is not taken for no fault.
// The number of reports that flags have left out is hidden.
func summary(f *Findings, hidden int) string {
	line := fmt.Sprintf("arcgo vet: %s in %s", count(len(f.Reports), "report"), count(f.Packages, "package"))
	if hidden > 0 {
		line += fmt.Sprintf(", and %d left out", hidden)
	}
	if len(f.Libraries) == 0 && f.Followed == 0 {
		return line + "; recognised no library that counts or pools, so followed no reference"
	}
	if len(f.Libraries) > 0 {
		line += "; recognised " + strings.Join(f.Libraries, ", ")
	}
	return line + fmt.Sprintf("; followed %s, and lost sight of %d", count(f.Followed, "reference"), len(f.Lost))
}

// A meter shows progress on one line of a terminal.
type meter struct {
	mu    sync.Mutex
	w     io.Writer
	width int // of what it has written
}

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// show replaces the line. With "" it leaves no trace.
func (m *meter) show(text string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	fmt.Fprintf(m.w, "\r%-*s\r", m.width, text)
	m.width = len(text)
}

func (m *meter) progress(done, total int) {
	m.show(fmt.Sprintf("arcgo vet: read %d of %d packages", done, total))
}

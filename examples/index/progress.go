package main

import (
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/term"
)

// A progress is a status line. It shows nothing unless it is on a terminal.
type progress struct {
	terminal io.Writer
	shown    time.Time
}

func newProgress(w io.Writer) *progress {
	if f, ok := w.(*os.File); ok && term.IsTerminal(int(f.Fd())) {
		return &progress{terminal: f}
	}
	return &progress{}
}

func (p *progress) show(files int, bytes uint64) {
	if p.terminal != nil && time.Since(p.shown) > 100*time.Millisecond {
		fmt.Fprintf(p.terminal, "\rindexing: %d files, %.0f MiB", files, mib(bytes))
		p.shown = time.Now()
	}
}

func (p *progress) clear() {
	if !p.shown.IsZero() {
		fmt.Fprint(p.terminal, "\r\x1b[K")
	}
}

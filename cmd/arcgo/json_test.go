package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestJSON(t *testing.T) {
	p := newProject(t, map[string]string{"main.go": hello + "\nvar kept []byte\n\nfunc keep(b arc.Bytes) { kept = b.Data() }"})
	// The wanted messages are prefixes, and the wanted files base names.
	expect := func(status int, command string, want ...event) {
		t.Helper()
		out := p.want(status, command)
		if strings.Count(out, "\n") != len(want) {
			t.Fatalf("arcgo %s: want %d lines:\n%s", command, len(want), out)
		}
		for line := range strings.Lines(out) {
			var got event
			err := json.Unmarshal([]byte(line), &got)
			if filepath.IsAbs(got.File) && filepath.Base(got.File) == want[0].File {
				got.File = want[0].File
			} else if got.File != "" {
				t.Errorf("arcgo %s: the file of %s", command, line)
			}
			if got.Message = got.Message[:min(len(got.Message), len(want[0].Message))]; err != nil || got != want[0] {
				t.Errorf("arcgo %s: got %s (%v), want %+v", command, line, err, want[0])
			}
			want = want[1:]
		}
	}
	expect(1, "generate -json -strict", event{"error", "main.go", 23, 26, "b.Data(), a view of b"})
	expect(0, "generate -json", event{"warning", "main.go", 23, 26, "b.Data(), a view of b"}, event{Kind: "wrote", File: "main.arc.go"})
	expect(1, "generate -json -tags arc", event{Kind: "error", Message: "the tag arc"})

	p.Write("main.go", hello+"\nvar kept arc.Bytes\n\nfunc keep(b arc.Bytes) { kept = b }")
	wantText(t, "-m", p.want(0, "generate -json -m"), `{"kind":"note","file":`, `"line":23,"column":`)

	p.Write("main.go", hello+strings.Repeat("\nfunc _() { arc.New(1).Release() }", 12))
	var all []event
	for i := range 12 {
		all = append(all, event{"error", "main.go", 21 + i, 23, "Release called by hand"})
	}
	expect(1, "generate -json", all...)

	if err := os.Remove(p.Path("main.go")); err != nil {
		t.Fatal(err)
	}
	expect(0, "generate -json ./...", event{Kind: "removed", File: "main.arc.go"})
}

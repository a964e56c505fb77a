package compiled

import (
	"errors"
	"fmt"
	"go/scanner"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/tools/generate"
)

func TestViewsThatOutliveTheirOwnersAreReported(t *testing.T) {
	var want, got []string
	for _, name := range []string{"hidden.go", "views.go"} {
		src, err := os.ReadFile("testdata/views/" + name)
		if err != nil {
			t.Fatal(err)
		}
		for i, line := range strings.Split(string(src), "\n") {
			if strings.HasSuffix(line, "// reported") {
				want = append(want, fmt.Sprint(name, ":", i+1))
			}
		}
	}
	_, err := generate.Run(generate.Config{Patterns: []string{"./testdata/views"}, Check: true, Strict: true})
	list, _ := errors.AsType[scanner.ErrorList](err)
	for _, e := range list {
		t.Log(e)
		got = append(got, fmt.Sprint(filepath.Base(e.Pos.Filename), ":", e.Pos.Line))
	}
	if got = slices.Compact(got); !slices.Equal(got, want) {
		t.Errorf("reported %v, want %v (%v)", got, want, err)
	}
}

package compiled

import (
	"errors"
	"go/scanner"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/tools/generate"
)

func TestViewsThatOutliveTheirOwnersAreRefused(t *testing.T) {
	src, err := os.ReadFile("testdata/views/views.go")
	if err != nil {
		t.Fatal(err)
	}
	var want, got []int
	for i, line := range strings.Split(string(src), "\n") {
		if strings.HasSuffix(line, "// refused") {
			want = append(want, i+1)
		}
	}
	_, err = generate.Run(generate.Config{Patterns: []string{"./testdata/views"}, Check: true})
	list, _ := errors.AsType[scanner.ErrorList](err)
	for _, e := range list {
		t.Log(e)
		got = append(got, e.Pos.Line)
	}
	if got = slices.Compact(got); !slices.Equal(got, want) {
		t.Errorf("refused lines %v, want %v (%v)", got, want, err)
	}
}

package pprof

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/runtime/profile"
	"github.com/arc-for-go/arc/internal/runtime/stack"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

func TestEncoding(t *testing.T) {
	got := numbers(1, 300).nested(16, message("hi"))
	if want := []byte{0x08, 0x01, 0x10, 0xac, 0x02, 0x82, 0x01, 0x02, 'h', 'i'}; !bytes.Equal(got, want) {
		t.Errorf("got % x, want % x", got, want)
	}
}

func TestGoToolReadsIt(t *testing.T) {
	_, file, line, _ := runtime.Caller(0)
	first := profile.Site{Stack: stack.Capture(), Total: profile.Amount{Count: 2.6, Bytes: 300}, InUse: profile.Amount{Count: 1, Bytes: 100.4}}
	second := profile.Site{Stack: stack.Capture(), Total: profile.Amount{Count: 5, Bytes: 50}}
	var b bytes.Buffer
	path := filepath.Join(t.TempDir(), "heap.pprof")
	if err := Write(&b, []profile.Site{first, second}, 4096); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, b.Bytes(), 0o666); err != nil {
		t.Fatal(err)
	}
	out, status := testkit.Go(t, "tool", "pprof", "-raw", path)
	testkit.Contains(t, strings.Join(strings.Fields(out), " "),
		"PeriodType: space bytes Period: 4096",
		"alloc_objects/count alloc_space/bytes inuse_objects/count inuse_space/bytes[dflt]",
		"3 300 1 100: 1 2 5 50 0 0: 3 2 Locations",
		fmt.Sprintf("TestGoToolReadsIt %s:%d", file, line+1),
		fmt.Sprintf("TestGoToolReadsIt %s:%d", file, line+2))
	testkit.Equal(t, "the exit status", status, 0)
}

func TestWriteError(t *testing.T) {
	var closed *os.File
	if err := Write(closed, nil, 1); err == nil {
		t.Error("no error")
	}
}

package orders

import (
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow/memory"
)

func TestHead(t *testing.T) {
	mem := memory.NewCheckedAllocator(memory.DefaultAllocator)
	defer mem.AssertSize(t, 0)
	all, err := Amounts(mem, strings.NewReader("5\n7\n9\n"))
	if err != nil {
		t.Fatal(err)
	}
	head := Head(all, 2)
	defer head.Release()
	if got := head.String(); got != "[5 7]" {
		t.Errorf("got %s", got)
	}
}

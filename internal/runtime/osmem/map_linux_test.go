package osmem

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/test/testkit"
)

// Linux puts mappings near the top, so a lower bound stands for a system with more bits.
func TestMapAsksForALowAddress(t *testing.T) {
	const top, n = 1 << 44, 64 << 20
	for range 3 {
		addr, err := mapBelow(n, top)
		testkit.Equal(t, "error", err, nil)
		testkit.Equal(t, "low enough, and mapped", addr+n <= top && IsMapped(addr+1), true)
		defer func() {
			testkit.Equal(t, "error", Unmap(addr, n), nil)
			testkit.Equal(t, "mapped afterwards", IsMapped(addr), false)
		}()
	}
	_, err := mapBelow(n, n)
	testkit.Contains(t, fmt.Sprint(err), "no address below")
}

func TestNoHugePages(t *testing.T) {
	const n = 8 << 20
	if _, err := os.Stat("/sys/kernel/mm/transparent_hugepage"); err != nil || runtime.GOARCH != "amd64" {
		t.Skip("needs transparent huge pages, and no emulator")
	}
	addr, err := Map(n)
	testkit.Equal(t, "error", err, nil)
	NoHugePages(addr, n)
	maps, err := os.ReadFile("/proc/self/smaps")
	testkit.Equal(t, "error", err, nil)
	_, mapping, _ := strings.Cut(string(maps), fmt.Sprintf("%x-", addr))
	_, flags, _ := strings.Cut(mapping, "VmFlags:")
	flags, _, _ = strings.Cut(flags, "\n")
	testkit.Contains(t, flags, " nh")
	testkit.Equal(t, "error", Unmap(addr, n), nil)
}

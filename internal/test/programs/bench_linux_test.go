package programs

import (
	"regexp"
	"slices"
	"syscall"
	"testing"

	"github.com/arc-for-go/arc/internal/test/testmod"
)

// integerExpiry makes a cache keep its expiry as an integer. A time.Time has a pointer,
// and so would keep each entry on the Go heap.
func integerExpiry(m *testmod.Module, file string) {
	src := m.Read(file)
	for pattern, with := range map[string]string{
		`expires +time.Time`:         "expires int64",
		`Add\(ttl\)`:                 "Add(ttl).UnixNano()",
		`\.After\((e\S*\.expires)\)`: ".UnixNano() > $1",
	} {
		src = regexp.MustCompile(pattern).ReplaceAllString(src, with)
	}
	m.Write(file, src)
}

// BenchmarkPrograms runs each program and then its plain Go, and reports the median
// ratios of their processor time and their peak memory.
func BenchmarkPrograms(b *testing.B) {
	for _, p := range []struct{ name, size string }{{"cache", "5000000"}, {"memtable", "2000000"}} {
		b.Run(p.name, func(b *testing.B) {
			m := copyOf(b, p.name)
			if p.name == "cache" {
				integerExpiry(m, "cache.go")
				integerExpiry(m, "plain/cache.go")
			}
			build(b, m)
			m.Run("go", "build", "-o", "go", "./plain")
			measure := func(program string) (seconds, mebibytes float64) {
				cmd := m.Command(m.Path(program), "-n", p.size)
				if err := cmd.Run(); err != nil {
					b.Fatal(err)
				}
				state := cmd.ProcessState
				return (state.UserTime() + state.SystemTime()).Seconds(), float64(state.SysUsage().(*syscall.Rusage).Maxrss) / 1024
			}
			var times, peaks []float64
			for b.Loop() {
				ourTime, ourPeak := measure("arc")
				goTime, goPeak := measure("go")
				b.Logf("%.1f s and %.0f MiB, against %.1f s and %.0f MiB", ourTime, ourPeak, goTime, goPeak)
				times, peaks = append(times, ourTime/goTime), append(peaks, ourPeak/goPeak)
			}
			for unit, ratios := range map[string][]float64{"cpu/go": times, "rss/go": peaks} {
				slices.Sort(ratios)
				b.ReportMetric(ratios[len(ratios)/2], unit)
			}
		})
	}
}

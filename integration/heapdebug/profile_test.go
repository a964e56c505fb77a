package heapdebug

import (
	"math"
	"net/http/httptest"
	"runtime"
	"strings"
	"testing"

	"github.com/google/pprof/profile"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/arcdebug"
	"github.com/arc-for-go/arc/arctest"
)

type record [1000]byte

// hoard adds about 200 MB to an array, and returns the line that allocates it.
func hoard(all arc.Array[arc.Ref[record]]) (line int) {
	for range 200_000 {
		r := arc.New(record{})
		all.Append(r)
		r.Release()
	}
	_, _, line, _ = runtime.Caller(0)
	return line - 4
}

func churn() {
	for range 400 {
		arc.NewBytes(1 << 20).Release()
	}
}

func TestProfileLeadsToThePlantedSite(t *testing.T) {
	arctest.Check(t)
	all := arc.NewArray[arc.Ref[record]]()
	defer all.Release()
	line := hoard(all)
	churn()

	w := httptest.NewRecorder()
	arcdebug.Handler().ServeHTTP(w, httptest.NewRequest("GET", "/debug/arc/profile", nil))
	p, err := profile.Parse(w.Body)
	if err != nil {
		t.Fatal(err)
	}
	// About 400 samples make each estimate, so a third is over six standard deviations.
	for _, want := range []struct {
		sampleType, function string
		bytes                float64
	}{{"", "hoard", 200_000 * 1024}, {"alloc_space", "churn", 400 << 20}} {
		column, err := p.SampleIndexByName(want.sampleType)
		if err != nil {
			t.Fatal(err)
		}
		top := p.Sample[0]
		for _, s := range p.Sample {
			if s.Value[column] > top.Value[column] {
				top = s
			}
		}
		site := top.Location[0].Line[0]
		if !strings.HasSuffix(site.Function.Name, "."+want.function) || !strings.HasSuffix(site.Function.Filename, "profile_test.go") ||
			want.function == "hoard" && site.Line != int64(line) || math.Abs(float64(top.Value[column])/want.bytes-1) > 1.0/3 {
			t.Errorf("the most %s is %d, at %s:%d in %s; want about %.0f in %s",
				p.SampleType[column].Type, top.Value[column], site.Function.Filename, site.Line, site.Function.Name, want.bytes, want.function)
		}
	}
}

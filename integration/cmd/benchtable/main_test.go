package main

import (
	"encoding/xml"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestRowIsMeasuredAndAMissingPeerSkipped(t *testing.T) {
	r, err := newRunner(time.Millisecond)
	if err != nil {
		t.Fatal(err)
	}
	defer r.close()
	path := t.TempDir()
	if err := r.build(runtimePkg); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", path)

	var out, notices strings.Builder
	results, err := printTables(&out, &notices, r, regexp.MustCompile("retain . release|Rust"), 1)
	if err != nil || len(results) != 1 || results[0].ratio.Center != results[0].ourTime/results[0].peerTime {
		t.Fatalf("got %+v, %v", results, err)
	}
	if !strings.Contains(out.String(), "\n| retain + release | two bare atomic adds | ") || strings.Contains(out.String(), "Rust") {
		t.Errorf("the table is\n%s", &out)
	}
	if !regexp.MustCompile("skipping .*Rust.*rustc").MatchString(notices.String()) {
		t.Errorf("the notices are %q", &notices)
	}
}

func TestLineSaysWhenATargetIsMissed(t *testing.T) {
	r := result{row{work: "w", peerName: "p", target: 0.5}, 1500, 2000, summarize([]float64{0.7, 0.7, 0.75, 0.75, 0.8, 0.8})}
	if got, want := r.line(), "| w | p | 1.5 µs | 2 µs | 0.75 | 0.70 to 0.80 | 0.5, **missed** |\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestChartKeepsLabelsAsText(t *testing.T) {
	svg := chart([]result{{row: row{work: "`a` & b", peerName: "atomic<p>"}, ratio: summarize([]float64{0.25})}})
	var parsed struct {
		Texts []string `xml:"text"`
	}
	if err := xml.Unmarshal([]byte(svg), &parsed); err != nil || strings.Contains(svg, "Inf") || strings.Contains(svg, "NaN") ||
		!slices.Contains(parsed.Texts, "a & b / atomic<p>") || !slices.Contains(parsed.Texts, "0.25") {
		t.Errorf("%v, in\n%s", err, svg)
	}
}

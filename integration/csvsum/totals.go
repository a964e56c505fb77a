package main

import (
	"fmt"
	"io"
	"math"
	"regexp"
	"strings"
)

// A totalFinder tells the rows of totals that spreadsheets add from the data.
type totalFinder struct {
	notices io.Writer
	// all is the data so far, and group what has come since the last total.
	all, group totals
}

var totalLabel = regexp.MustCompile(`(?i)^((grand|sub)[- ]?)?(totals?|sum|summe|gesamt|totale|totaal):?$`)

// mentionsTotal reports whether a label is like "Total", "Total 2026" or "North Total".
func mentionsTotal(label string) bool {
	first, _, _ := strings.Cut(label, " ")
	return totalLabel.MatchString(first) || totalLabel.MatchString(label[strings.LastIndexByte(label, ' ')+1:])
}

// isTotal reports whether a row is a total of rows above it. The label is empty unless
// it mentions a total. A label that says nothing else, on a row that is none, is an error.
func (f *totalFinder) isTotal(row int, label string, value float64) (bool, error) {
	// A label may be a customer's name, and a sum may be chance. So it takes both.
	switch {
	case label == "":
	case f.all.is(value) || f.group.is(value):
		fmt.Fprintf(f.notices, "csvsum: left out data row %d, %q, which is a total of rows above it; -keep-totals counts it\n", row, label)
		f.group = totals{}
		return true, nil
	case totalLabel.MatchString(label):
		return false, fmt.Errorf("it is labelled %q, but %.12g is not the sum of the rows above it: remove the row, or use -keep-totals to count it", label, value)
	}
	f.all = totals{f.all.rows + 1, f.all.sum + value}
	f.group = totals{f.group.rows + 1, f.group.sum + value}
	return false, nil
}

// is reports whether value is the sum of some rows, to the nearest hundredth.
func (t totals) is(value float64) bool {
	return t.rows > 0 && math.Abs(t.sum-value) <= 0.005+1e-9*math.Abs(value)
}

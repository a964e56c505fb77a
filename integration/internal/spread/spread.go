// Package spread sums up a figure over the rounds of a benchmark.
package spread

import (
	"fmt"
	"slices"
)

// Of formats the median of a figure, with the least and the greatest.
func Of[R any](format string, results []R, figure func(R) float64) string {
	var values []float64
	for _, r := range results {
		values = append(values, figure(r))
	}
	slices.Sort(values)
	return fmt.Sprintf(format+" ("+format+" to "+format+")", values[len(values)/2], values[0], values[len(values)-1])
}

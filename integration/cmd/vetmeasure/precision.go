package main

import (
	_ "embed"
	"fmt"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/vetcmd"
)

//go:embed labels.tsv
var labelFile string

// precision counts the reports that are labelled true. It fails if a report has
// no label, or a label no report, since the figure is then out of date.
func precision() error {
	labels := make(map[string][]string) // a position can have several reports
	for line := range strings.Lines(labelFile) {
		if fields := strings.Split(line, "\t"); !strings.HasPrefix(line, "#") {
			if len(fields) != 4 || fields[2] != "true" && fields[2] != "false" {
				return fmt.Errorf("labels.tsv: malformed line %q", line)
			}
			key := fields[0] + "\t" + fields[1]
			labels[key] = append(labels[key], fields[2])
		}
	}
	found, err := vetcmd.Check(corpus)
	if err != nil {
		return err
	}
	counts := make(map[string]int)
	for _, r := range found.Reports {
		key := where(r.Package, r.Position) + "\t" + r.Category
		label := "unlabelled"
		if l := labels[key]; len(l) > 0 {
			label, labels[key] = l[0], l[1:]
		}
		if counts[label]++; label != "true" {
			fmt.Printf("%s\t%s\t%s\n", key, label, r.Message)
		}
	}
	for key, left := range labels {
		for range left {
			counts["unreported"]++
			fmt.Printf("%s\tunreported\n", key)
		}
	}
	fmt.Printf("%d packages, %d reports: %d true (%.1f%%), %d false (model-labelled)\n",
		found.Packages, len(found.Reports), counts["true"], percent(counts["true"], len(found.Reports)), counts["false"])
	if counts["unlabelled"]+counts["unreported"] > 0 {
		return fmt.Errorf("%d reports have no label, and %d labels no report", counts["unlabelled"], counts["unreported"])
	}
	return nil
}

//go:build arc

package views

import "github.com/apache/arrow-go/v18/arrow"

func hidden(rec arrow.RecordBatch) {
	rec.(interface{ Column(int) arrow.Array }).Column(0) // reported
}

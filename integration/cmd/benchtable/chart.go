package main

import (
	"fmt"
	"html"
	"math"
	"strings"
)

// The chart's geometry, in pixels. Ratios are on a logarithmic axis.
const (
	chartWidth, chartTop, rowHeight = 860, 56, 24
	labelsEnd, axisStart, axisEnd   = 440, 450, 800
	leastRatio, mostRatio           = 0.001, 4
)

func chartX(ratio float64) float64 {
	ratio = min(max(ratio, leastRatio), mostRatio)
	return axisStart + (axisEnd-axisStart)*math.Log(ratio/leastRatio)/math.Log(mostRatio/leastRatio)
}

// chart draws a bar for each result, from 1 to its ratio, as SVG.
func chart(results []result) string {
	var svg strings.Builder
	put := func(format string, args ...any) { fmt.Fprintf(&svg, format+"\n", args...) }
	text := func(x, y float64, anchor, s string) {
		put(`<text x="%.1f" y="%.1f" text-anchor="%s">%s</text>`, x, y, anchor, html.EscapeString(strings.ReplaceAll(s, "`", "")))
	}
	line := func(x1, y1, x2, y2 float64, color string, width int) {
		put(`<path d="M%.1f %.1fL%.1f %.1f" stroke="%s" stroke-width="%d"/>`, x1, y1, x2, y2, color, width)
	}

	bottom := float64(chartTop + rowHeight*len(results))
	put(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" viewBox="0 0 %[1]d %.0f" font-family="sans-serif" font-size="12">`, chartWidth, bottom+12)
	put(`<rect width="100%%" height="100%%" fill="white"/>`)
	text(chartWidth/2, 20, "middle", "Our time over the peer's. Left of 1 is faster. A thin line is the 95% interval, and a black tick the target.")
	for _, ratio := range []float64{0.001, 0.01, 0.1, 0.5, 1, 2} {
		line(chartX(ratio), chartTop-6, chartX(ratio), bottom, "#ddd", 1)
		text(chartX(ratio), chartTop-10, "middle", fmt.Sprint(ratio))
	}
	for i, r := range results {
		y, color := chartTop+rowHeight*(float64(i)+0.5), "#7fb2dc"
		if r.ratio.Center > 1 {
			color = "#f0a35e"
		}
		text(labelsEnd, y+4, "end", r.work+" / "+r.peerName)
		line(chartX(1), y, chartX(r.ratio.Center), y, color, 14)
		if !math.IsInf(r.ratio.Hi, 0) { // as it is after too few rounds
			line(chartX(r.ratio.Lo), y, chartX(r.ratio.Hi), y, "#444", 1)
		}
		if r.target > 0 {
			line(chartX(r.target), y-9, chartX(r.target), y+9, "black", 2)
		}
		text(chartWidth-10, y+4, "end", short(r.ratio.Center))
	}
	put(`</svg>`)
	return svg.String()
}

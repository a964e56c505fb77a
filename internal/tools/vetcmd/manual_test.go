package vetcmd

import (
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/tools/generate"
)

const manualSource = `//go:build arc

package app

import "github.com/arc-for-go/arc"

func counted() int { return arc.NewBytes(1).Len() }

//arc:manual
func leaks() int {
	b := arc.NewBytes(1)
	return b.Len()
}

//arc:manual // with a remark
func finish(b arc.Bytes) { b.Release() }

//arc:manual
func silenced() {
	arc.NewBytes(1) //arc:ignore it lives as long as the process
}
`

const manualCaller = `package app

import "github.com/arc-for-go/arc"

//arc:manual
func twice() {
	b := arc.NewBytes(1)
	finish(b)
	b.Release()
}
`

// A manual function is checked, and its contract inferred, in its twin and in its source.
func TestManualFunctions(t *testing.T) {
	arcModule(t)
	write(t, "app.go", manualSource)
	write(t, "caller.go", manualCaller)
	if _, err := generate.Run(generate.Config{Patterns: []string{"."}}); err != nil {
		t.Fatal(err)
	}
	want := []string{
		`app.go:11:\d+: .* is not released .*\(leak\)`,
		`caller.go:5:1: //arc:manual has no effect here.*\(directive\)`,
		`caller.go:9:\d+: .*\(overrelease\)`,
	}
	for _, args := range []string{"", "-tags arc"} {
		expect(t, args, statusFindings, strings.Join(want, `\n`)+`\n`)
	}
}

package main

import (
	"encoding/json"
	"errors"
	"go/scanner"
	"os"

	"github.com/arc-for-go/arc/internal/tools/generate"
)

// An event is a line of "arcgo generate -json". Its members are kept for ever.
type event struct {
	Kind    string `json:"kind"` // note, warning, error, wrote or removed
	File    string `json:"file,omitempty"`
	Line    int    `json:"line,omitempty"`
	Column  int    `json:"column,omitempty"`
	Message string `json:"message,omitempty"`
}

// reportJSON prints the outcome of a run as events, and returns the exit status.
func reportJSON(result generate.Result, failure error) int {
	var events []event
	add := func(kind string, list scanner.ErrorList) {
		for _, e := range list {
			events = append(events, event{kind, e.Pos.Filename, e.Pos.Line, e.Pos.Column, e.Msg})
		}
	}
	add("note", result.Notes)
	add("warning", result.Warnings)
	for _, path := range result.Written {
		events = append(events, event{Kind: "wrote", File: path})
	}
	for _, path := range result.Removed {
		events = append(events, event{Kind: "removed", File: path})
	}
	if list, ok := errors.AsType[scanner.ErrorList](failure); ok {
		add("error", list)
	} else if failure != nil {
		events = append(events, event{Kind: "error", Message: failure.Error()})
	}
	out := json.NewEncoder(os.Stdout)
	out.SetEscapeHTML(false)
	for _, e := range events {
		if err := out.Encode(e); err != nil {
			return report(err)
		}
	}
	if failure != nil {
		return 1
	}
	return 0
}

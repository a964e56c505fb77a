package main

import "example.com/m/lib"

type tally struct{ last lib.Array }

func newTally() *tally { return &tally{lib.NewArray("first")} }

// adopt takes over a, as it must still be found to once no call of Release is left to show it.
func adopt(a lib.Array) *tally { return &tally{a} }

// A wrapper is released through the method that it embeds.
type wrapper struct{ lib.Array }

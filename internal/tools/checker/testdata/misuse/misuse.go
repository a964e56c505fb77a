package misuse

import (
	"fmt"
	"strings"
	"sync"

	"github.com/arc-for-go/arc/internal/tools/checker/testdata/col"
)

func deferredAndExplicit() {
	a := col.NewArray()
	defer a.Release()
	a.Release() // want `is released here, and also released by a defer at line`
}

func twice(fail bool) {
	a := col.NewArray()
	if fail {
		a.Release()
	}
	a.Release() // want `is released here, and also released at line`
}

func throughAlias() {
	a := col.NewArray()
	var b any = a
	b.(col.Array).Release()
	a.Release() // want `is released here, and also released at line`
}

func afterConsuming() {
	a := col.NewArray()
	defer a.Release()
	col.Drain(a) // want `is given to col.Drain here, and also released by a defer`
}

func afterSending(out chan<- col.Array) {
	a := col.NewArray()
	out <- a
	a.Release() // want `is released here, and also sent to a receiver that will own it`
}

func inLoop(n int) {
	a := col.NewArray() // want `is not released`
	for range n {
		a.Release() // want `is released once too often`
	}
}

func borrowed(r *col.Record) {
	r.Column(0).Release() // want `the col.Array from r.Column is only borrowed, but is released with no retain`
}

func borrowedSent(r col.Reader, out chan<- col.Array) {
	for r.Next() {
		out <- r.Current() // want `is only borrowed, but is sent`
	}
}

func retainedSent(r col.Reader, out chan<- col.Array) {
	for r.Next() {
		a := r.Current()
		a.Retain()
		out <- a
	}
}

func collected(r col.Reader) (all []col.Array) {
	for r.Next() {
		all = append(all, r.Current())
	}
	return all // want `is returned, but is valid only until the reader advances at line`
}

func collectedWithRetain(r col.Reader) (all []col.Array) {
	for r.Next() {
		r.Current().Retain()
		all = append(all, r.Current())
	}
	return all
}

func lastOne(r col.Reader) int {
	r.Next()
	first := r.Current()
	r.Next()
	return first.Len() // want `is used, but is valid only until the reader advances`
}

func afterRelease() int {
	a := col.NewArray()
	a.Release()
	return a.Len() // want `is used after the release at line`
}

func returnedAfterDefer() col.Array {
	a := col.NewArray()
	defer a.Release()
	return a // want `is returned, but does not outlive the deferred release at line`
}

func viewReturned() string {
	a := col.NewArray()
	defer a.Release()
	return a.Value(0)[1:] // want `the view from a.Value is returned, but does not outlive the deferred release of its owner`
}

func viewUsed() {
	a := col.NewArray()
	b := a.Child(0).Bytes()
	a.Release()
	fmt.Println(b[0]) // want `the view from Bytes \(line \d+\) is used after the release of its owner`
}

func viewsAsKeys(r col.Reader) map[string]int {
	seen := make(map[string]int)
	for r.Next() {
		seen[r.Current().Value(0)]++
	}
	return seen // want `the view from Value .* is valid only until the reader advances`
}

type row struct{ name string }

func viewStored(r *row) {
	a := col.NewArray()
	r.name = a.Value(0) // want `is stored, but does not outlive the release of its owner`
	a.Release()
}

func viewsCopied() (string, string, string) {
	a := col.NewArray()
	defer a.Release()
	return strings.Clone(a.Value(0)), string(a.Bytes()), a.Value(0) + "!"
}

func name(a col.Array) string { return a.Value(0) }

func viewThroughHelper() string {
	a := col.NewArray()
	defer a.Release()
	return name(a) // want `the view from name is returned`
}

func keptByAnother() (*col.Record, int) {
	a := col.NewArray()
	r := col.NewRecord([]col.Array{a})
	a.Release()
	return r, a.Len()
}

func sometimesLent(r *col.Record, fresh int) col.Array {
	if fresh > 0 {
		return col.NewArray()
	}
	return r.Column(0) // want `is only borrowed, but is returned as owned with no retain`
}

func underGoroutine() {
	a := col.NewArray()
	defer a.Release() // want `is released while the goroutine started at line \d+ may still use it`
	go func() { fmt.Println(a.Len()) }()
}

func waitedFor() {
	a := col.NewArray()
	defer a.Release()
	var wg sync.WaitGroup
	wg.Go(func() { fmt.Println(a.Len()) })
	wg.Wait()
}

func onlyItsType() error {
	a := col.NewArray()
	a.Release()
	return fmt.Errorf("unexpected %T", a)
}

func lentToGoroutine(r col.Reader, wg *sync.WaitGroup) {
	for r.Next() {
		a := r.Current()
		wg.Go(func() { fmt.Println(a.Len()) }) // want `valid only until the reader advances`
	}
	wg.Wait()
}

func retainedForGoroutine(r col.Reader, wg *sync.WaitGroup) {
	for r.Next() {
		a := r.Current()
		a.Retain()
		wg.Go(func() {
			defer a.Release()
			fmt.Println(a.Len())
		})
	}
	wg.Wait()
}

func lentAndWaitedFor(r col.Reader, wg *sync.WaitGroup) {
	for r.Next() {
		a := r.Current()
		wg.Go(func() { fmt.Println(a.Len()) })
		wg.Wait()
	}
}

// Package pprof writes the heap profile in the format that go tool pprof reads: a
// protocol buffer, compressed with gzip. It is apart from package profile so that
// only a program that writes profiles links it.
package pprof

import (
	"compress/gzip"
	"encoding/binary"
	"io"
	"math"
	"time"

	"github.com/arc-for-go/arc/internal/runtime/profile"
	"github.com/arc-for-go/arc/internal/runtime/stack"
)

// The numbers of the fields of the message Profile.
const (
	fieldSampleType        = 1
	fieldSample            = 2
	fieldMapping           = 3
	fieldLocation          = 4
	fieldFunction          = 5
	fieldStringTable       = 6
	fieldTimeNanos         = 9
	fieldPeriodType        = 11
	fieldPeriod            = 12
	fieldDefaultSampleType = 14
)

// A message is the encoding of some fields.
type message []byte

func (m message) number(field int, v uint64) message {
	return binary.AppendUvarint(binary.AppendUvarint(m, uint64(field)<<3), v)
}

func (m message) nested(field int, b message) message {
	const lengthDelimited = 2
	m = binary.AppendUvarint(m, uint64(field)<<3|lengthDelimited)
	return append(binary.AppendUvarint(m, uint64(len(b))), b...)
}

// numbers returns a message whose fields 1, 2, 3 and so on have the values given.
func numbers(values ...uint64) (m message) {
	for i, v := range values {
		m = m.number(i+1, v)
	}
	return m
}

// An encoder appends each string, function and location when it is first used.
type encoder struct {
	out       message
	strings   map[string]uint64
	functions map[stack.Frame]uint64 // with no line
	locations map[stack.Frame]uint64
}

const mappingID = 1

func (e *encoder) add(field int, m message) { e.out = e.out.nested(field, m) }

func (e *encoder) text(s string) uint64 {
	if _, ok := e.strings[s]; !ok {
		e.strings[s] = uint64(len(e.strings))
		e.add(fieldStringTable, message(s))
	}
	return e.strings[s]
}

func (e *encoder) function(f stack.Frame) uint64 {
	if f.Line = 0; e.functions[f] == 0 {
		e.functions[f] = uint64(len(e.functions) + 1)
		name := e.text(f.Function)
		e.add(fieldFunction, numbers(e.functions[f], name, name, e.text(f.File)))
	}
	return e.functions[f]
}

func (e *encoder) location(f stack.Frame) uint64 {
	const fieldLine = 4
	if e.locations[f] == 0 {
		e.locations[f] = uint64(len(e.locations) + 1)
		e.add(fieldLocation, numbers(e.locations[f], mappingID).nested(fieldLine, numbers(e.function(f), uint64(f.Line))))
	}
	return e.locations[f]
}

func (e *encoder) sample(site profile.Site) {
	const fieldLocationID, fieldValue = 1, 2
	var m message
	for _, f := range site.Stack.Frames() {
		m = m.number(fieldLocationID, e.location(f))
	}
	for _, v := range [...]float64{site.Total.Count, site.Total.Bytes, site.InUse.Count, site.InUse.Bytes} {
		m = m.number(fieldValue, uint64(math.Round(v)))
	}
	e.add(fieldSample, m)
}

// Write writes a profile with the sample types of Go's heap profile.
func Write(w io.Writer, sites []profile.Site, rate int64) error {
	e := encoder{strings: map[string]uint64{}, functions: map[stack.Frame]uint64{}, locations: map[stack.Frame]uint64{}}
	e.text("")
	for _, t := range [...][2]string{{"alloc_objects", "count"}, {"alloc_space", "bytes"}, {"inuse_objects", "count"}, {"inuse_space", "bytes"}} {
		e.add(fieldSampleType, numbers(e.text(t[0]), e.text(t[1])))
	}
	e.add(fieldPeriodType, numbers(e.text("space"), e.text("bytes")))
	e.out = e.out.number(fieldPeriod, uint64(rate)).
		number(fieldDefaultSampleType, e.strings["inuse_space"]).
		number(fieldTimeNanos, uint64(time.Now().UnixNano()))
	// One mapping says that the names, files and lines are here, so that pprof does
	// not look for the executable.
	const hasFunctions, hasFilenames, hasLineNumbers = 7, 8, 9
	e.add(fieldMapping, numbers(mappingID).number(hasFunctions, 1).number(hasFilenames, 1).number(hasLineNumbers, 1))
	for _, site := range sites {
		e.sample(site)
	}
	z := gzip.NewWriter(w)
	if _, err := z.Write(e.out); err != nil {
		return err
	}
	return z.Close()
}

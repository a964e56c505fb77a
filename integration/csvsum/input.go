package main

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// maxHeader bounds the length of the first row.
const maxHeader = 1 << 20

// A csvFile is CSV in UTF-8, and what its header says.
type csvFile struct {
	text   io.Reader // from the header on
	comma  rune
	names  []string
	column int // the one to sum
}

// openCSV decodes r, and finds the separator under which its header has a column.
func openCSV(r io.Reader, column string) (*csvFile, error) {
	text := bufio.NewReaderSize(transform.NewReader(r, transform.Chain(unicode.BOMOverride(transform.Nop), encoding.UTF8Validator, new(lineTidier))), maxHeader)
	start, err := text.Peek(maxHeader)
	line, _, _ := bytes.Cut(start, []byte("\n"))
	switch {
	case bytes.IndexByte(line, 0) >= 0:
		return nil, errors.New("the file has NUL bytes: it is not text, or is UTF-32, or UTF-16 with no byte-order mark; save it as UTF-8")
	case err != nil && !errors.Is(err, io.EOF):
		return nil, explain(err)
	case len(bytes.TrimSpace(start)) == 0:
		return nil, errors.New("the file is empty")
	}

	commas := []rune{',', ';', '\t', '|'}
	if sep, ok := bytes.CutPrefix(line, []byte("sep=")); ok && len(sep) == 1 { // as spreadsheets write
		commas, start = []rune{rune(sep[0])}, start[min(len(start), len(line)+1):]
		defer text.Discard(len(line) + 1) //nolint:errcheck // it has been peeked
	}
	var widest []string
	for _, comma := range commas {
		header := csv.NewReader(bytes.NewReader(start))
		header.Comma = comma
		names, _ := header.Read() // the wrong separator can fail in any way
		for i := range names {
			names[i] = strings.TrimSpace(names[i])
		}
		if i, err := findColumn(names, column); i >= 0 {
			return &csvFile{text, comma, names, i}, err
		}
		if len(names) > len(widest) {
			widest = names
		}
	}
	return nil, fmt.Errorf("the first row must be a header with the column %q, but it has %.60q", column, widest)
}

// findColumn returns the place of the name that is column, in another case if need be, or -1.
func findColumn(names []string, column string) (int, error) {
	matches := func(name string) bool { return name == column }
	if !slices.Contains(names, column) {
		matches = func(name string) bool { return strings.EqualFold(name, column) }
	}
	i := slices.IndexFunc(names, matches)
	if j := slices.IndexFunc(names[i+1:], matches); j >= 0 {
		return i, fmt.Errorf("two columns are named %q and %q", names[i], names[i+1+j])
	}
	return i, nil
}

// explain says what to do about an error in reading.
func explain(err error) error {
	if errors.Is(err, encoding.ErrInvalidUTF8) {
		return errors.New("the text is not UTF-8, and may be in a legacy code page: save it as UTF-8")
	}
	return err
}

var decimal = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)

var swapPoints = strings.NewReplacer(",", ".", ".", ",")

// parseNumber reads a number that is not blank.
func (j job) parseNumber(text string) (float64, error) {
	plain := text
	if j.decimalComma {
		plain = swapPoints.Replace(text)
	}
	v, err := strconv.ParseFloat(plain, 64)
	switch {
	case err == nil && decimal.MatchString(plain):
		return v, nil
	case !j.decimalComma && strings.Contains(text, ","):
		return 0, fmt.Errorf("%q is not a number: use -decimal-comma if its comma is a decimal point, or remove thousands separators", text)
	}
	return 0, fmt.Errorf("%q is not a plain number", text)
}

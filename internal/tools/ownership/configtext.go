package ownership

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2/unstable"
)

// DecodeText returns data, which is from a file that a user may have edited, as
// UTF-8 with no byte-order mark.
func DecodeText(file string, data []byte) ([]byte, error) {
	var order binary.ByteOrder
	switch {
	case bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")):
		return nil, fmt.Errorf("%s:1: the file is UTF-32: save it as UTF-8", file)
	case len(data) < 2:
	// With no mark, UTF-16 still shows: the file begins with ASCII.
	case bytes.HasPrefix(data, []byte("\xff\xfe")), data[0] != 0 && data[1] == 0:
		order = binary.LittleEndian
	case bytes.HasPrefix(data, []byte("\xfe\xff")), data[0] == 0 && data[1] != 0:
		order = binary.BigEndian
	}
	if order != nil {
		if len(data)%2 != 0 {
			return nil, fmt.Errorf("%s:1: the file is UTF-16, and cut short: save it as UTF-8", file)
		}
		units := make([]uint16, len(data)/2)
		for i := range units {
			units[i] = order.Uint16(data[2*i:])
		}
		data = []byte(string(utf16.Decode(units)))
	}
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	for i, line := range bytes.Split(data, []byte("\n")) {
		if !utf8.Valid(line) {
			return nil, fmt.Errorf("%s:%d: this line is in a legacy code page: save the file as UTF-8", file, i+1)
		}
		if bytes.ContainsRune(bytes.TrimSuffix(line, []byte("\r")), '\r') {
			return nil, fmt.Errorf("%s:%d: a carriage return stands alone: save the file with LF or CRLF line endings", file, i+1)
		}
	}
	return data, nil
}

// An entry is the place of one table in a configuration file.
type entry struct {
	file       string
	lines      map[string]int // of each key, and under "" of the table
	configured bool           // not built in
}

// errorf returns an error at the line of key or, with no such key, of the entry.
func (e entry) errorf(key, format string, args ...any) error {
	line, ok := e.lines[key]
	if !ok {
		line = e.lines[""]
	}
	return fmt.Errorf("%s:%d: %s", e.file, line, fmt.Sprintf(format, args...))
}

// A lineIndex lists the entries of a file by table name. The top level is "".
type lineIndex map[string][]entry

// indexLines finds the line of every key, which the decoder does not keep. It
// stops at a syntax error, which the decoder reports.
func indexLines(file string, data []byte) lineIndex {
	current := entry{file: file, lines: map[string]int{"": 1}}
	index := lineIndex{"": {current}}
	var p unstable.Parser
	line, offset := 1, uint32(0)
	for p.Reset(data); p.NextExpression(); {
		keys := p.Expression().Key()
		keys.Next()
		key := keys.Node()
		line += bytes.Count(data[offset:key.Raw.Offset], []byte("\n"))
		offset = key.Raw.Offset
		name := strings.ToLower(string(key.Data)) // as the decoder matches it
		if p.Expression().Kind == unstable.KeyValue {
			current.lines[name] = line
		} else {
			current = entry{file: file, lines: map[string]int{"": line}}
			index[name] = append(index[name], current)
		}
	}
	return index
}

func (x lineIndex) entry(table string, i int) entry {
	if i < len(x[table]) {
		return x[table][i]
	}
	top := x[""][0] // the tables are written inline
	return entry{file: top.file, lines: map[string]int{"": top.lines[table]}}
}

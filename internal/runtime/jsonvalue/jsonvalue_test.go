package jsonvalue

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"net/netip"
	"reflect"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/arc-for-go/arc/internal/test/testkit"
)

type (
	Inner struct {
		Shadowed, Promoted, Clash int8
		Won                       bool `json:"Tie"`
	}
	Other  struct{ Clash, Tie, Deep uint16 }
	hidden struct{ Visible string }
	plain  struct {
		Inner
		*Other
		hidden
		Shadowed string
		Renamed  float64           `json:"a-b,omitempty"`
		Skipped  int               `json:"-"`
		Small    float32           `json:",omitzero"`
		Data     []byte            `json:",omitempty"`
		Pair     [2]uint8          `json:"pair"`
		List     []*int64          `json:"list"`
		ByNumber map[int8][]string `json:",omitempty"`
		ByName   map[string]uint64
	}
	fancy struct {
		Plain  plain
		When   time.Time `json:",omitzero"`
		Where  netip.Addr
		ByText map[netip.Addr]bool
		Raw    json.RawMessage `json:",omitempty"`
		Any    any
		Next   *fancy `json:",omitempty"`
	}
)

func standard(v any) ([]byte, error) {
	var b bytes.Buffer
	e := json.NewEncoder(&b)
	e.SetEscapeHTML(false)
	err := e.Encode(v)
	return bytes.TrimSpace(b.Bytes()), err
}

// readsAlike compares Decode with json.Unmarshal.
func readsAlike[T any](t testkit.T, data []byte) {
	t.Helper()
	var got, want T
	text, err := Parse(data)
	testkit.Equal(t, "validity of "+string(data), err == nil, json.Valid(data))
	if err == nil {
		err = Decode(text, &got)
	}
	wantErr := json.Unmarshal(data, &want)
	if (err == nil) != (wantErr == nil) || err == nil && !reflect.DeepEqual(got, want) {
		t.Fatalf("%s gives %+v, %v; want %+v, %v", data, got, err, want, wantErr)
	}
}

func TestAgreesWithEncodingJSON(t *testing.T) {
	text := rapid.Map(rapid.SliceOfN(rapid.SampledFrom([]string{
		"a", "<", "\"", "\\", "\n", "\b", "\x00", "\x7f", "\xff", "é", "\u2028", "\ufffd", "😀",
	}), 0, 6), func(parts []string) (s string) {
		for _, p := range parts {
			s += p
		}
		return s
	})
	testkit.Check(t, func(t *rapid.T) {
		type exported struct {
			Inner    Inner
			Other    *Other
			Renamed  float64
			Small    float32
			Data     []byte
			Pair     [2]uint8
			List     []*int64
			ByNumber map[int8][]string
			ByName   map[string]uint64
		}
		e := rapid.Make[exported]().Draw(t, "fields")
		addr := netip.AddrFrom4(rapid.Make[[4]byte]().Draw(t, "address"))
		v := fancy{Plain: plain{e.Inner, e.Other, hidden{text.Draw(t, "visible")}, text.Draw(t, "text"),
			e.Renamed, 1, e.Small, e.Data, e.Pair, e.List, e.ByNumber, e.ByName}}
		if rapid.Bool().Draw(t, "more") {
			v.Next = &fancy{When: time.Unix(int64(e.Pair[0]), 1).UTC(), Where: addr, ByText: map[netip.Addr]bool{addr: true},
				Raw: json.RawMessage(`[1]`), Any: []any{e.Renamed, nil, e.Inner, map[string]any{"k": true}}}
		}
		want, wantErr := standard(&v)
		got, err := Append(nil, &v)
		testkit.Equal(t, "failure", err != nil, wantErr != nil)
		testkit.Equal(t, "JSON", string(got), string(want))
		readsAlike[fancy](t, want)
		for range 20 {
			damaged := bytes.Clone(want)
			damaged[testkit.Index(t, want)] = rapid.SampledFrom([]byte("\"\\{}[],:0-.eEu nN\xff")).Draw(t, "byte")
			readsAlike[fancy](t, damaged)
			readsAlike[any](t, damaged)
		}
	})
}

func TestReadsEdgesAsEncodingJSONDoes(t *testing.T) {
	for _, data := range []string{
		``, ` `, `nul`, ` null `, `-`, `-0`, `01`, `1.`, `1e`, `1e+2`, `1e999`, `300`, `1 2`, `[1,]`, `[,]`, `[ ]`, `{ }`, `{"a"}`, `{"a":1,}`,
		`"\ud83d\ude00"`, `"\ud83d"`, `"\ud83d\u0041"`, `"\ude00\ud83d\ude00"`, `"\u12"`, `"\x"`, `"\/"`, `"`, "\"\n\"", `"aGk="`, `"aGk"`,
		`{"PAIR":[1,2,3],"pair":[4]}`, `{"list":[1,null],"list":[]}`, `{"ByNumber":{"300":[]}}`, `{"Deep":1,"Clash":2,"tie":true}`,
	} {
		readsAlike[any](t, []byte(data))
		readsAlike[plain](t, []byte(data))
		readsAlike[uint8](t, []byte(data))
		readsAlike[[]byte](t, []byte(data))
	}
	for _, depth := range []int{maxDepth, maxDepth + 1} {
		data := append(bytes.Repeat([]byte("["), depth), bytes.Repeat([]byte("]"), depth)...)
		testkit.Equal(t, "validity of deep nesting", check(data) == nil, json.Valid(data))
	}
}

type broken struct{}

func (broken) MarshalJSON() ([]byte, error) { return []byte("1,2"), nil }

func TestRefusals(t *testing.T) {
	cyclic := &fancy{}
	cyclic.Next = cyclic
	type quoted struct {
		N int `json:",string"`
	}
	for want, v := range map[string]any{
		"cyclic": cyclic, "no number NaN": math.NaN(), "chan int": make(chan int), "json.Number": json.Number("1"),
		"string option": quoted{}, "cannot be the key": map[float64]int{}, "invalid JSON": broken{},
	} {
		_, err := Append(nil, &v)
		testkit.Contains(t, errors.Join(err, errors.New("")).Error(), want)
	}
}

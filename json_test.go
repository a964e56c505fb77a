package arc_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

type record struct {
	Name   arc.String
	Age    arc.Number
	Born   arc.Date
	Blob   arc.Bytes
	Tags   arc.Array[arc.String]
	Scores arc.Map[arc.String, arc.Array[float64]]
	ByID   arc.Map[int, string]
	Extra  arc.Any
	Next   arc.Ref[record] `json:"next,omitzero"`
}

const (
	emptyRecord = `{"Name":null,"Age":null,"Born":null,"Blob":null,"Tags":null,"Scores":null,"ByID":null,"Extra":null}`
	fullRecord  = `{"Name":"a name that is long","Age":0.5,"Born":"0001-01-01T00:00:00Z","Blob":"aGk=","Tags":["a","another long one",null],` +
		`"Scores":{"z is the oldest key":[1.5,2],"a":[]},"ByID":{"7":"\u003c"},"Extra":18446744073709551615,"next":` + emptyRecord + `}`
)

func marshalled(t testkit.T, v any) string {
	t.Helper()
	data, err := json.Marshal(v)
	equal(t, "error", err, nil)
	return string(data)
}

func TestJSONRoundTripReleasesWhatItOverwrites(t *testing.T) {
	leak.Check(t)
	owner := arc.New(record{})
	defer owner.Release()
	for _, data := range []string{fullRecord, fullRecord, emptyRecord[:len(emptyRecord)-1] + `,"next":` + fullRecord + `}`} {
		equal(t, "error", json.Unmarshal([]byte(data), owner.Get()), nil)
		equal(t, "JSON", marshalled(t, owner), data)
	}
	var twice arc.Ref[record]
	defer func() { twice.Release() }()
	equal(t, "error", json.Unmarshal([]byte(`{"Name":"the first of two","name":"b","Scores":{"repeated long key":[1],"repeated long key":[2]}}`), &twice), nil)
	equal(t, "JSON", marshalled(t, twice.Get().Name)+marshalled(t, twice.Get().Scores), `"b"{"repeated long key":[2]}`)
}

func TestBadJSONChangesAndLeaksNothing(t *testing.T) {
	leak.Check(t)
	var r arc.Ref[record]
	equal(t, "error", r.UnmarshalJSON([]byte(fullRecord)), nil)
	defer r.Release()
	for member, want := range map[string]string{
		`"Name":1`: "JSON number 1 as arc.String", `"Age":"1"`: "JSON string as arc.Number", `"Age":1e999`: "out of range",
		`"Born":"today"`: "cannot read a Date", `"Blob":"?"`: "illegal base64", `"Tags":["a long first element",{}]`: "JSON object as arc.String",
		`"Tags":{}`: "JSON object as arc.Array", `"Scores":{"a long first key":[1,true]}`: "JSON bool as float64", `"Scores":[]`: "JSON array as arc.Map",
		`"ByID":{"x":""}`: `key "x" as int`, `"Extra":[]`: "JSON array as arc.Any", `"Name":`: "invalid JSON",
	} {
		err := r.UnmarshalJSON([]byte(`{"next":` + fullRecord + "," + member + "}"))
		testkit.Contains(t, fmt.Sprint(err), want)
		equal(t, "JSON", marshalled(t, r), fullRecord)
	}
}

func TestJSONWithoutMemoryIsAnError(t *testing.T) {
	leak.Check(t)
	limitTo(t, 0)
	var r arc.Ref[record]
	err := json.Unmarshal([]byte(fullRecord), &r)
	r.Release()
	equal(t, "the error wraps ErrNoMemory", errors.Is(err, arc.ErrNoMemory), true)
}

//arc:ignore the cycle is broken at the end
func TestWhatHasNoJSONIsAnError(t *testing.T) {
	type wrapper struct{ arc.Ref[[1]any] }
	leak.Check(t)
	loop, hidden := arc.New(record{}), wrapper{arc.New([1]any{})}
	loop.Get().Next, hidden.Get()[0] = loop.Retain(), hidden
	defer arc.Store(&loop.Get().Next, arc.Ref[record]{})
	keys, c, nan := arc.NewMap[float64, int](), arc.NewChan[int](0), arc.NewFloat(math.NaN())
	defer arc.New([...]arc.Any{loop.Any(), hidden.Any(), keys.Any(), c.Any(), nan.Any()}).Release()
	for want, v := range map[string]any{
		"cyclic": loop, "is cyclic": hidden, "cannot be the key": keys, "arc.Chan[int] has no JSON form": c, "an Any that is arc.Map": keys.Any(), "NaN": nan,
	} {
		_, err := json.Marshal(v)
		testkit.Contains(t, fmt.Sprint(err), want)
	}
}

//arc:ignore check releases its argument
func TestNumbersSurviveTextAndJSON(t *testing.T) {
	leak.Check(t)
	check := func(t testkit.T, n arc.Number, plain any) {
		defer n.Release()
		var fromText, fromJSON arc.Number
		text, err := n.MarshalText()
		equal(t, "JSON", marshalled(t, n), marshalled(t, plain))
		equal(t, "error", errors.Join(err, fromText.UnmarshalText(text), fromJSON.UnmarshalJSON([]byte(marshalled(t, n)))), nil)
		for _, got := range []arc.Number{fromText, fromJSON} {
			equal(t, "bits", math.Float64bits(got.Float()), math.Float64bits(n.Float()))
			if _, isFloat := plain.(float64); !isFloat {
				equal(t, "integer", got.Uint(), n.Uint())
			}
			got.Release()
		}
	}
	check(t, arc.NewFloat(math.Copysign(0, -1)), math.Copysign(0, -1))
	testkit.ForAll(t, rapid.Float64(), func(t *rapid.T, v float64) { check(t, arc.NewFloat(v), v) })
	testkit.ForAll(t, rapid.Int64(), func(t *rapid.T, v int64) { check(t, arc.NewInt(v), v) })
	testkit.ForAll(t, rapid.Uint64(), func(t *rapid.T, v uint64) { check(t, arc.NewUint(v), v) })
}

func TestTextReplacesAndReleases(t *testing.T) {
	leak.Check(t)
	owner := arc.New(record{})
	defer owner.Release()
	r := owner.Get()
	for text, v := range map[string]interface {
		MarshalText() ([]byte, error)
		UnmarshalText([]byte) error
	}{longText + "\xff": &r.Name, "+Inf": &r.Age, "0001-01-01T00:00:00.000000001Z": &r.Born, "AP8=": &r.Blob} {
		for _, want := range []string{text, text, ""} {
			equal(t, "error", v.UnmarshalText([]byte(want)), nil)
			got, err := v.MarshalText()
			equal(t, "error", err, nil)
			equal(t, "text", string(got), want)
		}
	}
}

func TestSlogShowsValues(t *testing.T) {
	leak.Check(t)
	s, n, d, b := arc.NewString("a long user name"), arc.NewInt(7), arc.NewDate(time.Unix(0, 0)), arc.CopyBytes([]byte("hi!"))
	defer arc.New([...]arc.Any{s.Any(), n.Any(), d.Any(), b.Any()}).Release()
	var out bytes.Buffer
	for _, h := range []slog.Handler{slog.NewTextHandler(&out, nil), slog.NewJSONHandler(&out, nil)} {
		slog.New(h).Info("m", "s", s, "n", n, "d", d, "b", b)
	}
	testkit.Contains(t, out.String(), `s="a long user name" n=7 d=1970-01-01T00:00:00Z b=aGkh`,
		`"s":"a long user name","n":7,"d":"1970-01-01T00:00:00Z","b":"aGkh"`)
}

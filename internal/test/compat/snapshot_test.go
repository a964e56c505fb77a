package compat

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

// A snapshot is version 1 of the JSON form, as a user's program would declare it.
type snapshot struct {
	Version int       `json:"version"`
	Time    time.Time `json:"time"`
	Types   []struct {
		Name    string `json:"name"`
		Objects uint64 `json:"objects"`
		Bytes   uint64 `json:"bytes"`
	} `json:"types"`
	Cycles []struct {
		Path    string   `json:"path"`
		Objects []string `json:"objects"`
	} `json:"cycles"`
	Objects []struct {
		Address string `json:"address"`
		Type    int    `json:"type"`
		Bytes   uint64 `json:"bytes"`
		Count   uint64 `json:"count"`
		Leaked  bool   `json:"leaked"`
		Holds   []struct {
			Field string `json:"field"`
			To    string `json:"to"`
		} `json:"holds"`
	} `json:"objects"`
}

func TestReleasedSnapshot(t *testing.T) {
	t.Parallel()
	m := frozen(t)
	old, now := m.Read("heap/output.txt"), m.Run("go", "run", "./heap")

	// The decoder would forgive a change of case, which other readers do not.
	for _, member := range regexp.MustCompile(`"\w+":`).FindAllString(old, -1) {
		if !strings.Contains(now, member) {
			t.Errorf("no member %s in\n%s", member, now)
		}
	}
	strict := json.NewDecoder(strings.NewReader(old))
	strict.DisallowUnknownFields() // so that no member goes unchecked
	if got, want := facts(t, json.NewDecoder(strings.NewReader(now))), facts(t, strict); !slices.Equal(got, want) {
		t.Errorf("the snapshot says\n%s\nand the release's said\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

var address = regexp.MustCompile(`^0x[0-9a-f]+$`)

// facts reads what the program in heap prints. It returns what the snapshot says,
// free of addresses, sizes and order, which may change; of those it checks that
// they mean what they should.
func facts(t *testing.T, d *json.Decoder) []string {
	t.Helper()
	var s snapshot
	var liveBytes uint64
	if err := d.Decode(&s); err != nil {
		t.Fatal(err)
	}
	if err := d.Decode(&liveBytes); err != nil {
		t.Fatal(err)
	}
	if _, offset := s.Time.Zone(); s.Time.Year() < 2000 || offset != 0 {
		t.Errorf("the time is %v", s.Time)
	}

	names, bytes := map[string]string{}, make([]uint64, len(s.Types))
	for _, o := range s.Objects {
		if !address.MatchString(o.Address) || names[o.Address] != "" || o.Bytes == 0 || o.Type >= len(s.Types) {
			t.Fatalf("bad object %+v", o)
		}
		names[o.Address] = fmt.Sprintf("%s of count %d", s.Types[o.Type].Name, o.Count)
		bytes[o.Type] += o.Bytes
	}
	list := []string{fmt.Sprint("version ", s.Version)}
	var total uint64
	for i, typ := range s.Types {
		if total += typ.Bytes; typ.Bytes != bytes[i] {
			t.Errorf("%s has %d bytes, and its objects %d", typ.Name, typ.Bytes, bytes[i])
		}
		list = append(list, fmt.Sprintf("%d of %s", typ.Objects, typ.Name))
	}
	if total != liveBytes {
		t.Errorf("the types have %d bytes, and %d are alive", total, liveBytes)
	}
	for _, c := range s.Cycles {
		for _, a := range c.Objects {
			list = append(list, fmt.Sprintf("%s is in the cycle %s", names[a], c.Path))
		}
	}
	for _, o := range s.Objects {
		list = append(list, fmt.Sprintf("%s has leaked: %t", names[o.Address], o.Leaked))
		for _, h := range o.Holds {
			list = append(list, fmt.Sprintf("%s holds, in %s, %s", names[o.Address], h.Field, names[h.To]))
		}
	}
	slices.Sort(list)
	return list
}

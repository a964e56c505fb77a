package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/iotest"

	"github.com/apache/arrow-go/v18/arrow/memory"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/arc-for-go/arc"
)

// A gauge records the most that was allocated at once.
type gauge struct {
	*memory.CheckedAllocator
	mu   sync.Mutex
	peak int
}

func (g *gauge) note(b []byte) []byte {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.peak = max(g.peak, g.CurrentAlloc())
	return b
}

func (g *gauge) Allocate(n int) []byte { return g.note(g.CheckedAllocator.Allocate(n)) }
func (g *gauge) Reallocate(n int, b []byte) []byte {
	return g.note(g.CheckedAllocator.Reallocate(n, b))
}

// csvsum runs the program on text, and checks that it leaves nothing allocated.
func csvsum(t *testing.T, text string, flags ...string) (output string, peak int) {
	t.Helper()
	in, out := filepath.Join(t.TempDir(), "in.csv"), filepath.Join(t.TempDir(), "out.parquet")
	if err := os.WriteFile(in, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	mem := &gauge{CheckedAllocator: memory.NewCheckedAllocator(arc.NewAllocator())}
	var printed strings.Builder
	status := run(append(flags, in, "amount", out), mem, &printed, &printed)
	mem.AssertSize(t, 0)
	if live := arc.ReadStats().LiveObjects; live != 0 {
		t.Errorf("%d blocks are alive", live)
	}
	if left, _ := os.ReadDir(filepath.Dir(out)); len(left) != 1-status {
		t.Errorf("status %d, and the output directory has %v", status, left)
	}
	return printed.String(), mem.peak
}

const sales = "city,amount\nZürich,10.5\nOslo,2\n\"Lyon, Rhône\",30\nBern,\n"

func TestAsPeopleSaveIt(t *testing.T) {
	utf16 := func(order unicode.Endianness) string {
		text, _ := unicode.UTF16(order, unicode.UseBOM).NewEncoder().String(sales)
		return text
	}
	semicolons := strings.ReplaceAll(sales, ",", ";")
	for name, text := range map[string]string{
		"plain":       sales,
		"BOM":         "\ufeffamount,city\n10.5,a\n2,b\n30,c",
		"CRLF":        strings.ReplaceAll(sales, "\n", "\r\n"),
		"CR":          strings.ReplaceAll(sales, "\n", "\r"),
		"upper case":  strings.Replace(sales, "amount", "AMOUNT", 1),
		"exact case":  "Amount,amount\n1,10.5\n99,30\n",
		"blank lines": " \n" + strings.ReplaceAll(sales, "\n", "\n \t \r\n") + "  ",
		"UTF-16LE":    utf16(unicode.LittleEndian),
		"UTF-16BE":    utf16(unicode.BigEndian),
		"semicolons":  semicolons,
		"sep":         "sep=;\r\n" + semicolons,
		"tabs":        strings.ReplaceAll(sales, ",", "\t"),
		"spaces":      "city , amount\na, 10.5\n\nb,30 \n,\n",
	} {
		if got, _ := csvsum(t, text, "-min", "5"); got != "wrote 2 rows, sum 40.5\nread back 2 rows, sum 40.5\n" {
			t.Errorf("%s: %s", name, got)
		}
	}
	if got, _ := csvsum(t, "city;amount\na;1,5\nb;2", "-decimal-comma"); !strings.Contains(got, "read back 2 rows, sum 3.5\n") {
		t.Errorf("decimal commas: %s", got)
	}
	for _, none := range []string{"city,amount\n", sales} {
		if got, _ := csvsum(t, none, "-min", "99"); got != "wrote 0 rows, sum 0\nread back 0 rows, sum 0\n" {
			t.Errorf("no rows pass: %s", got)
		}
	}
}

func TestTotalRows(t *testing.T) {
	const ledger = "id,region,amount\n1,north,1250.50\n2,south,80.25\n3,north,-15.75\n"
	for _, c := range []struct{ text, flags, notice, sum string }{
		{ledger + "Total,,1315.00\n", "", `left out data row 4, "Total"`, "3 rows, sum 1315"},
		{ledger + ",GRAND TOTAL:,1315\n", "-min 0", "left out data row 4", "2 rows, sum 1330.75"},
		{ledger + "Q1 Total,,1315\n4,east,5\nSubtotal,,5\nSum,,1320\n", "", "left out data row 7", "4 rows, sum 1320"},
		{"city,amount\n" + rows(2*batchRows) + "Total,810336\n", "", "left out data row 16385", "16384 rows, sum 810336"},
		{ledger + "Total,,1315.00\n", "-keep-totals", "", "4 rows, sum 2630"},
		{ledger + "Total Energies,,7\n4,west,1322\n", "", "", "5 rows, sum 2644"},
	} {
		got, _ := csvsum(t, c.text, strings.Fields(c.flags)...)
		if !strings.HasSuffix(got, "read back "+c.sum+"\n") || !strings.Contains(got, c.notice) || strings.Contains(got, "left out") != (c.notice != "") {
			t.Errorf("got %q, want %q and %q", got, c.notice, c.sum)
		}
	}
}

func TestLineTidier(t *testing.T) {
	for text, want := range map[string]string{
		"a\r\nb\rc\n\r\r\n":             "a\nb\nc\n\n\n",
		"a\r \n\t\r\n b\n ":             "a\n\n\n b\n",
		"\"a\r \n \n\"\"\r\",b\r \r":    "\"a\r \n \n\"\"\r\",b\n\n",
		strings.Repeat(" ", 9000) + "a": strings.Repeat(" ", 9000) + "a",
	} {
		for _, r := range []io.Reader{strings.NewReader(text), iotest.OneByteReader(strings.NewReader(text))} {
			if got, err := io.ReadAll(transform.NewReader(r, new(lineTidier))); err != nil || string(got) != want {
				t.Errorf("%q: got %q, %v; want %q", text, got, err, want)
			}
		}
	}
}

func rows(n int) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, "town %d,%d\n", i%1000, i%100)
	}
	return text.String()
}

func TestBadInputNamesItsCause(t *testing.T) {
	half := "city,amount\n" + rows(10*batchRows+5)
	for _, c := range []struct{ text, want string }{
		{"", "the file is empty"},
		{"Sales 2026\n" + sales, `the first row must be a header with the column "amount", but it has ["Sales 2026"]`},
		{"amount,amount\n1,2\n", "two columns"},
		{"Amount,AMOUNT\n1,2\n", `two columns are named "Amount" and "AMOUNT"`},
		{sales + "Total,50\n", `data row 5: it is labelled "Total", but 50 is not the sum`},
		{strings.ReplaceAll(sales, "ü", "\xfc"), "legacy code page"},
		{"c\x00i\x00t\x00y\x00", "UTF-16 with no byte-order mark"},
		{"city;amount\na;1,5\n", `data row 1: "1,5" is not a number: use -decimal-comma`},
		{"city,amount\na,NaN\n", `"NaN" is not a plain number`},
		{half + "x,$5\n" + rows(100), `data row 81926: "$5" is not a plain number`},
		{half + "too,many,fields\n" + rows(100), "line 81927: wrong number of fields"},
		{half + "\"open,1\n" + rows(100), "line 81927"},
		{half + "\xfc,1\n" + rows(100), "legacy code page"},
	} {
		if got, _ := csvsum(t, c.text); !strings.Contains(got, c.want) {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func TestPeakMemoryIsFlat(t *testing.T) {
	const n = 50000
	_, small := csvsum(t, "city,amount\n"+rows(n), "-min", "50")
	got, large := csvsum(t, "city,amount\n"+rows(10*n), "-min", "50")
	if want := "read back 250000 rows, sum 18625000\n"; !strings.HasSuffix(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if t.Logf("peak: %d bytes, then %d", small, large); large > small+small/20 {
		t.Error("the peak grew with the input")
	}
}

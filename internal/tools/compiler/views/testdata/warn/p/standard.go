//go:build arc

package p

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"encoding/csv"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"hash/fnv"
	"hash/maphash"
	"io"
	"iter"
	"log"
	"log/slog"
	"maps"
	"math/big"
	"net"
	"net/http"
	"os"
	"reflect"
	"regexp"
	"slices"
	"sort"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"text/template"
	"time"
	"unicode/utf8"

	"github.com/arc-for-go/arc"
)

// The standard library keeps none of these views.

func inputAndOutput(w io.Writer, r io.Reader, f *os.File, c net.Conn, bw *bufio.Writer, buf *bytes.Buffer, sb *strings.Builder) {
	d := buffer().Data()
	w.Write(d)
	io.ReadFull(r, d)
	io.Copy(w, bytes.NewReader(d))
	io.CopyBuffer(w, r, d)
	io.CopyN(w, io.MultiReader(bytes.NewReader(d), r), 1)
	global, _ = io.ReadAll(io.LimitReader(bytes.NewReader(d), 4))
	f.ReadAt(d, 0)
	c.Write(d)
	bw.Write(d)
	buf.Write(d)
	buf.ReadFrom(bytes.NewReader(d))
	sb.Write(d)
	os.WriteFile("x", d, 0o666)
	buffers := net.Buffers{d}
	buffers.WriteTo(w)
	fmt.Fprintf(w, "%s %v", d, mk().Get())
	log.Printf("%s", d)
	slog.Info("x", "data", d)
	rand.Read(d)
	z := gzip.NewWriter(w)
	z.Write(d)
	if z, err := gzip.NewReader(bytes.NewReader(d)); err == nil {
		io.Copy(w, z)
	}
}

func serving(w http.ResponseWriter, r *http.Request) {
	d := buffer().Data()
	w.Header().Set("Content-Type", http.DetectContentType(d))
	w.Write(d)
	json.NewEncoder(w).Encode(mk().Get())
	template.Must(template.New("").Parse("")).Execute(w, mk().Get())
}

var (
	texts []string
	value map[string]any
	word  = regexp.MustCompile(`\w+`)
)

func parsing() error {
	d := buffer().Data()
	for s := bufio.NewScanner(bytes.NewReader(d)); s.Scan(); {
		texts, global = append(texts, s.Text()), s.Bytes()
	}
	line, _ := bufio.NewReader(bytes.NewBuffer(d)).ReadString('\n')
	rows, _ := csv.NewReader(bytes.NewReader(d)).ReadAll()
	texts = append(rows[0], line, hex.EncodeToString(d), base64.StdEncoding.EncodeToString(d), hex.Dump(d))
	for _, field := range bytes.Fields(d) {
		key, _, _ := bytes.Cut(field, []byte("="))
		texts = append(texts, string(key), string(word.Find(field)))
	}
	for part := range bytes.SplitSeq(d, nil) {
		texts = append(texts, string(part))
	}
	global = bytes.ToUpper(bytes.ReplaceAll(bytes.Join(bytes.Split(d, nil), d), d, nil))
	global = word.ReplaceAll(d, nil)
	global = binary.BigEndian.AppendUint32(nil, binary.LittleEndian.Uint32(d))
	global = new(big.Int).SetBytes(d).Bytes()
	utf8.Valid(d)
	strconv.AppendInt(d[:0], 1, 10)
	base64.StdEncoding.Decode(d, d)
	var n uint32
	return errors.Join(json.Unmarshal(d, &value), json.NewDecoder(bytes.NewReader(d)).Decode(&value), binary.Read(bytes.NewReader(d), binary.BigEndian, &n))
}

func viewedText(s arc.String, index map[string]int) error {
	text := s.View()
	_, err := strconv.Atoi(text)
	_, err2 := strconv.ParseFloat(text, 64)
	_, err3 := time.Parse(time.RFC3339, text)
	texts = append(texts, strings.Clone(strings.TrimSpace(text)), strconv.Quote(text), fmt.Sprint(index[text], strings.Fields(text), strings.EqualFold(text, "")))
	return errors.Join(err, err2, err3)
}

func hashing(h hash.Hash, aead cipher.AEAD, seed maphash.Seed) {
	d := buffer().Data()
	h.Write(d)
	global = h.Sum(nil)
	fnv.New64a().Write(d)
	sha256.Sum256(d)
	crc32.ChecksumIEEE(d)
	maphash.Bytes(seed, d)
	hmac.New(sha256.New, d)
	block, _ := aes.NewCipher(d)
	block.Encrypt(d, d)
	global = aead.Seal(nil, d, d, nil)
}

type counters struct {
	mu    sync.RWMutex
	once  sync.Once
	hits  atomic.Int64
	plain int64
	ids   [4]int
}

func inPlace(t *testing.T, r arc.Ref[counters], a arc.Array[int]) {
	c := r.Get()
	c.mu.RLock()
	defer c.mu.RUnlock()
	c.once.Do(func() { c.hits.Add(1) })
	atomic.AddInt64(&c.plain, 1)
	slices.Sort(c.ids[:])
	sort.Ints(c.ids[:])
	sort.Slice(c.ids[:], func(i, j int) bool { return c.ids[i] < c.ids[j] })
	slices.SortFunc(c.ids[:], func(a, b int) int { return a - b })
	t.Errorf("%v %v", reflect.DeepEqual(c, c), maps.Collect(a.All()))
	next, stop := iter.Pull2(a.All())
	defer stop()
	next()
}

package views

import (
	"go/ast"
	"go/types"
	"path"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/compiler/points"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

const everything = ^uint32(0)

var (
	looks        = points.Model{}
	appendsTo    = points.Model{Returns: 1}
	appendsToArg = points.Model{Returns: 2} // of a method
	wraps        = points.Model{Wraps: everything}
)

// contracts has the methods that must not keep their arguments. It holds for any
// type with such a method: see contract.go.
var contracts = map[string]points.Model{
	"Read([]byte) int error":                         looks,
	"ReadAt([]byte int64) int error":                 looks,
	"ReadFrom(io.Reader) int64 error":                looks,
	"ReadFrom([]byte) int net.Addr error":            looks,
	"Write([]byte) int error":                        looks,
	"WriteString(string) int error":                  looks,
	"WriteAt([]byte int64) int error":                looks,
	"WriteTo(io.Writer) int64 error":                 looks,
	"WriteTo([]byte net.Addr) int error":             looks,
	"Sum([]byte) []byte":                             appendsToArg,
	"AppendBinary([]byte) []byte error":              appendsToArg,
	"AppendText([]byte) []byte error":                appendsToArg,
	"UnmarshalBinary([]byte) error":                  looks,
	"UnmarshalJSON([]byte) error":                    looks,
	"UnmarshalText([]byte) error":                    looks,
	"Enabled(context.Context slog.Level) bool":       looks,
	"Handle(context.Context slog.Record) error":      looks,
	"CryptBlocks([]byte []byte)":                     looks,
	"Decrypt([]byte []byte)":                         looks,
	"Encrypt([]byte []byte)":                         looks,
	"XORKeyStream([]byte []byte)":                    looks,
	"Open([]byte []byte []byte []byte) []byte error": appendsToArg,
	"Seal([]byte []byte []byte []byte) []byte":       appendsToArg,
}

// table describes the functions whose bodies would not show what their documentation
// says: they use reflection, assembly, the runtime, or a pool that they clear. The
// first entry that matches applies.
var table = []struct {
	packages, names string
	model           points.Model
}{
	{"fmt", "Errorf", points.Model{WrapsErrors: true, Blames: 1}}, // a format with no verbs is the message,
	{"fmt", "Append*", appendsTo},
	{"fmt", "*Scan* *scan*", points.Model{Fills: everything &^ 1}},
	{"fmt", "Print* Fprint* Sprint*", looks},
	{"log", "Print* Fatal* Panic* Output Logger.Print* Logger.Fatal* Logger.Panic* Logger.Output", looks},
	{"log/slog", "Debug* Info* Warn* Error* Log LogAttrs Logger.Debug* Logger.Info* Logger.Warn* Logger.Error* Logger.Log*", looks},
	{"log/slog", "Any* String* Group* With Logger.With*", wraps},
	{"testing", "*.Log* *.Error* *.Fatal* *.Skip* *.Helper AllocsPerRun", looks},
	{"github.com/stretchr/testify/assert github.com/stretchr/testify/require", "*", looks},
	{"github.com/apache/arrow-go/v18/arrow/array github.com/apache/arrow-go/v18/arrow/extensions", "*Builder.Append* *Builder.UnsafeAppend*", looks},
	{"github.com/google/go-cmp/cmp", "Diff Equal", looks},

	{"encoding/json encoding/xml encoding/asn1 github.com/goccy/go-json", "Marshal* Valid Encoder.Encode Encoder.EncodeElement Encoder.EncodeContext Compact Indent HTMLEscape", looks},
	{"encoding/json encoding/xml github.com/goccy/go-json", "Unmarshal Decoder.Decode*", points.Model{Fills: 2}},
	{"encoding/json", "Decoder.Token Decoder.More", looks},
	{"encoding/gob", "Encoder.Encode", looks},
	{"encoding/gob", "Decoder.Decode", points.Model{Fills: 2}},
	{"encoding/binary", "Append AppendUvarint AppendVarint", appendsTo},
	{"encoding/binary", "*.Append*", appendsToArg},
	{"encoding/binary", "*", looks},
	{"text/template html/template", "Template.Execute*", points.Model{Explores: true}},
	{"database/sql", "*.Exec*", looks},

	{"hash/crc32 hash/crc64 hash/adler32 hash/maphash", "Checksum* Update Bytes String Comparable WriteComparable Hash.Write*", looks},
	{"crypto/md5 crypto/sha1 crypto/sha256 crypto/sha512 crypto/sha3", "Sum*", looks},
	{"crypto/subtle crypto/rand crypto/hmac", "*Time* XORBytes Read Equal", looks},
	{"crypto/aes crypto/hmac crypto/ed25519", "New* Sign Verify", looks},
	{"regexp", "Match*", points.Model{Blames: 1}},
	{"regexp", "Regexp.Match* Regexp.*Index", looks},
	{"regexp", "Regexp.Find* Regexp.Split", points.Model{Wraps: 2}},
	{"regexp", "Regexp.ReplaceAll*", points.Model{Lends: 2}},
	{"strings", "Replacer.Replace", appendsToArg},
	{"strings", "Replacer.WriteString", looks},
	{"os", "Open OpenFile Create Stat Lstat ReadDir", points.Model{Wraps: 1, Blames: 1}},
	{"os", "ReadFile WriteFile Remove RemoveAll Mkdir MkdirAll", points.Model{Blames: 1}},
	{"os", "Getenv LookupEnv", looks},
	{"net/http", "DetectContentType", looks},
	{"io", "WriteString", looks},
	{"net", "Buffers.WriteTo Buffers.Read", looks},
	{"syscall golang.org/x/sys/unix", "Read* Write* Pread* Pwrite* Send* Recv* Madvise Mlock Msync", looks},

	{"maps", "Clone", points.Model{Clones: true}},
	{"sort", "Slice SliceStable SliceIsSorted", looks},
	{"errors", "As", points.Model{Fills: 2, Extracts: true}},
	{"reflect", "DeepEqual TypeOf TypeFor Value.Type Value.Kind", looks},
	{"reflect", "Value.Call Value.CallSlice", points.Model{Keeps: everything}},
	{"reflect internal/reflectlite", "*", wraps},
	{"unique", "Make", points.Model{Interns: 1}},
	{"runtime", "KeepAlive Stack Callers ReadMemStats Pinner.*", looks},
	{"iter", "newcoro", wraps},
	{"iter", "coroswitch", looks},
	{"internal/abi", "NoEscape", appendsTo},
	{"internal/abi internal/race internal/msan internal/asan internal/bytealg", "*", looks},
	{"sync", "Mutex.* RWMutex.*Lock RWMutex.*Unlock WaitGroup.* Cond.*", looks},
	{"sync/atomic", "Bool.* Int*.* Uint*.* Add* And* Or* *Int32 *Int64 *Uint32 *Uint64 *Uintptr", looks},
	{"sync/atomic", "Pointer.Load Value.Load", looks},
	{"golang.org/x/sync/errgroup", "Group.Wait Group.SetLimit", looks},
}

func (w world) Model(fn *types.Func) points.Model {
	m, ok := w.models[fn]
	if !ok {
		m = w.findModel(fn)
		w.models[fn] = m
	}
	return m
}

func (w world) findModel(fn *types.Func) points.Model {
	if ownership.InRuntime(fn) {
		return runtimeModel(fn)
	}
	name := ownership.FuncName(fn)
	matches := func(pattern string) bool {
		ok, _ := path.Match(pattern, name) // the patterns are well formed
		return ok
	}
	for _, entry := range table {
		if fn.Pkg() != nil && slices.Contains(strings.Fields(entry.packages), fn.Pkg().Path()) && slices.ContainsFunc(strings.Fields(entry.names), matches) {
			entry.model.Known = true
			return entry.model
		}
	}
	if m, ok := contracts[shapeOf(fn)]; ok && fn.Signature().Recv() != nil {
		m.Known, m.Contract = true, true
		return m
	}
	return points.Model{}
}

// Borrows reports whether fn has no body, and promises to keep no pointer.
func (w world) Borrows(fn *types.Func) bool {
	d := w.DeclarationOf(fn)
	if d == nil {
		return false
	}
	decl, ok := d.Decl.(*ast.FuncDecl)
	return ok && decl.Body == nil && decl.Doc != nil && slices.ContainsFunc(decl.Doc.List, func(c *ast.Comment) bool { return c.Text == "//go:noescape" })
}

// shapeOf returns the key of a method in contracts.
func shapeOf(fn *types.Func) string {
	list := func(tuple *types.Tuple) (names []string) {
		for v := range tuple.Variables() {
			names = append(names, strings.ReplaceAll(types.TypeString(v.Type(), (*types.Package).Name), "uint8", "byte"))
		}
		return names
	}
	head := fn.Name() + "(" + strings.Join(list(fn.Signature().Params()), " ") + ")"
	return strings.Join(append([]string{head}, list(fn.Signature().Results())...), " ")
}

// runtimeModel describes a function of package arc. One that takes a value of a
// type parameter stores it, unless it is a key to look up.
func runtimeModel(fn *types.Func) points.Model {
	m := points.Model{Known: true, Inner: ownership.FuncName(fn) == "Box.Get"}
	if slices.Contains([]string{"Map.Get", "Map.Delete"}, ownership.FuncName(fn)) {
		return m
	}
	for i, v := range ownership.Operands(fn.Signature()) {
		t := v.Type()
		if s, ok := t.(*types.Slice); ok {
			t = s.Elem()
		}
		if p, ok := t.(*types.TypeParam); ok && ownership.Terms(p) == nil {
			m.Stores |= 1 << i
		}
	}
	return m
}

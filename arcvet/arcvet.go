// Package arcvet defines an Analyzer that finds faults in code that counts
// references by hand.
//
// # Analyzer arcvet
//
// arcvet: find leaks and misuse of counted references
//
// The analyzer follows each reference along every path of a function. It knows
// the types of package arc, Apache Arrow and gRPC's package mem; sync.Pool and the
// functions that wrap it; bytebufferpool, fasthttp, bbolt, Badger, Pebble,
// ristretto and parquet-go; and any library that a file arc.toml describes. For
// example, here the first return loses the array:
//
//	a := b.NewArray()
//	if a.Len() != want {
//		return errLength
//	}
//	a.Release()
//
// It reports:
//
//   - a reference that is never released, be it in a variable, a temporary, a
//     slice, or a field that is overwritten or that a destructor misses;
//   - one that is released twice, or released or stored while only borrowed;
//   - a value or view that is used after its owner is released or has advanced;
//   - a value that is given back to its pool twice, or is used after that;
//   - a callback or iterator that does not keep the contract expected of it;
//   - a release that is deferred in a loop over a stream;
//   - a store to a counted field that goroutines share with no lock;
//   - a strong cycle between a parent and a child;
//   - a generated twin that does not match its ARC source;
//   - a function that it skipped, because it has too many paths;
//   - what "arcgo generate" would refuse or warn of in the package's ARC source.
//     For that, it runs the go command.
//
// What a function does with references is inferred from its body. A line in its
// doc comment overrides that:
//
//	//arc:consumes name   it takes over the reference in this parameter
//	//arc:borrowed        its results are lent, and the caller does not release them
//
// They also describe a function type or a field, and "//arc:consumes visit.1"
// describes the first argument of the parameter or result named visit.
//
// The comment "//arc:ignore reason" silences the reports on its line or, standing
// alone, on the next. In a doc comment it covers the whole function.
package arcvet

import (
	_ "embed"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/arc-for-go/arc/internal/tools/checker"
)

// Analyzer finds faults in code that counts references by hand. Its one flag,
// config, names a file to use in place of each package's nearest arc.toml.
var Analyzer = &analysis.Analyzer{
	Name:     "arcvet",
	Doc:      help(),
	URL:      "https://pkg.go.dev/github.com/arc-for-go/arc/arcvet",
	Requires: []*analysis.Analyzer{checker.Summaries},
	Run:      run,
}

func run(pass *analysis.Pass) (any, error) {
	if _, err := checker.Run(pass); err != nil {
		return nil, err
	}
	reportCompiler(pass)
	return nil, nil
}

func init() {
	Analyzer.Flags.StringVar(&checker.ConfigFile, "config", "", "read this `file` in place of the nearest arc.toml")
}

//go:embed arcvet.go
var source string

// help returns the part of the package's doc comment that follows the analyzer's name.
func help() string {
	_, doc, _ := strings.Cut(strings.ReplaceAll(source, "\r", ""), "// arcvet: ")
	doc, _, _ = strings.Cut(doc, "\npackage ")
	return strings.NewReplacer("\n// ", "\n", "\n//", "\n").Replace(doc)
}

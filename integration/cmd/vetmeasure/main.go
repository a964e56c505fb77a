// Vetmeasure measures the checker on the non-test packages of Arrow and gRPC.
// Run it in this module:
//
//	go run ./cmd/vetmeasure precision   compare the reports with labels.tsv
//	go run ./cmd/vetmeasure recall      remove releases, and count those missed
//	go run ./cmd/vetmeasure time        time arcgo vet against go vet
//
// Packages named after the measure take the place of that corpus.
// docs/vet.md has the method and the figures.
package main

import (
	"errors"
	"flag"
	"fmt"
	"go/token"
	"log"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/vetcmd"
)

var corpus = vetcmd.Request{Patterns: []string{"github.com/apache/arrow-go/v18/...", "google.golang.org/grpc/..."}}

func main() {
	log.SetFlags(0)
	log.SetPrefix("vetmeasure: ")
	seed := flag.Uint64("seed", 2026, "the seed of the sample")
	n := flag.Int("n", 300, "the number of releases to remove")
	only := flag.String("only", "", "remove only releases whose position matches this `regexp`")
	flag.Parse()
	filter, err := regexp.Compile(*only)
	if err != nil {
		log.Fatal(err)
	}

	if flag.NArg() > 1 {
		corpus.Patterns = flag.Args()[1:]
	}
	dir, err := os.MkdirTemp("", "vetmeasure")
	if err == nil {
		err = copyModFile(dir)
	}
	if err != nil {
		log.Fatal(err)
	}
	switch flag.Arg(0) {
	case "precision":
		err = precision()
	case "recall":
		err = recall(rand.New(rand.NewPCG(*seed, 0)), *n, filter)
	case "time":
		err = timing(dir)
	default:
		err = errors.New("usage: vetmeasure [-seed N] [-n N] [-only REGEXP] precision|recall|time [packages]")
	}
	if err := errors.Join(err, os.RemoveAll(dir)); err != nil {
		log.Fatal(err)
	}
}

// copyModFile makes the go command use a copy of go.mod in dir, to which it may add
// what the corpus imports and this module does not.
func copyModFile(dir string) error {
	for _, name := range []string{"go.mod", "go.sum"} {
		data, err := os.ReadFile(name)
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, name), data, 0o600)
		}
		if err != nil {
			return err
		}
	}
	return os.Setenv("GOFLAGS", "-buildvcs=false -mod=mod -modfile="+filepath.Join(dir, "go.mod"))
}

var shortNames = strings.NewReplacer("github.com/apache/arrow-go/v18", "arrow-go", "google.golang.org/grpc", "grpc")

// where names a position in a package in a way that is the same on every machine.
func where(pkgPath string, p token.Position) string {
	return fmt.Sprintf("%s:%d:%d", path.Join(shortNames.Replace(pkgPath), filepath.Base(p.Filename)), p.Line, p.Column)
}

func percent(part, whole int) float64 { return 100 * float64(part) / float64(whole) }

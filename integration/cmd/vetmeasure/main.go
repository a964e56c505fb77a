// Vetmeasure measures the checker on the non-test packages of Arrow and gRPC.
// Run it in this module:
//
//	go run ./cmd/vetmeasure precision   compare the reports with labels.tsv
//	go run ./cmd/vetmeasure recall      remove releases, and count those missed
//	go run ./cmd/vetmeasure time        time arcgo vet against go vet
//
// docs/vet.md has the method and the figures.
package main

import (
	"flag"
	"fmt"
	"go/token"
	"log"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"regexp"

	"golang.org/x/tools/go/packages"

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

	switch flag.Arg(0) {
	case "precision":
		err = precision()
	case "recall":
		err = recall(rand.New(rand.NewPCG(*seed, 0)), *n, filter)
	case "time":
		err = timing()
	default:
		fmt.Fprintln(os.Stderr, "usage: vetmeasure [-seed N] [-n N] [-only REGEXP] precision|recall|time")
		os.Exit(2)
	}
	if err != nil {
		log.Fatal(err)
	}
}

// where names a position in pkg in a way that is the same on every machine.
func where(pkg *packages.Package, pos token.Pos) string {
	p := pkg.Fset.Position(pos)
	module := "arrow-go"
	if pkg.Module.Path == "google.golang.org/grpc" {
		module = "grpc"
	}
	return fmt.Sprintf("%s:%d:%d", path.Join(module, pkg.PkgPath[len(pkg.Module.Path):], filepath.Base(p.Filename)), p.Line, p.Column)
}

func percent(part, whole int) float64 { return 100 * float64(part) / float64(whole) }

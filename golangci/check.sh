#!/bin/sh
# Builds golangci-lint with the plugin, as "golangci-lint custom" does but from
# the module cache, and checks that it reports a leak, passes its repair, and
# shows a warning of the compiler.
set -eu
version=${GOLANGCI_LINT_VERSION:-v2.15.0}
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

mkdir lint app
cat >go.mod <<END
module custom
go 1.26.0
require (
	github.com/arc-for-go/arc/golangci v0.0.0
	github.com/golangci/golangci-lint/v2 $version
)
replace github.com/arc-for-go/arc => "$root"
replace github.com/arc-for-go/arc/golangci => "$root/golangci"
END
cat >lint/main.go <<END
package main

import (
	"log"

	_ "github.com/arc-for-go/arc/golangci"
	"github.com/golangci/golangci-lint/v2/pkg/commands"
)

func main() {
	if err := commands.Execute(commands.BuildInfo{Version: "$version"}); err != nil {
		log.Fatal(err)
	}
}
END
cat >.golangci.yml <<END
version: "2"
linters:
  default: none
  enable: [arcvet]
  settings:
    custom:
      arcvet:
        type: module
END
cat >app/app.go <<END
package app

import "github.com/arc-for-go/arc"

func Size() int {
	b := arc.NewBytes(8)
	return b.Len()
}
END
go build -mod=mod -o golangci-lint ./lint
export GOLANGCI_LINT_CACHE="$work/cache"
lint() { ./golangci-lint run --allow-parallel-runners "$@" ./app; }

lint | grep 'app.go:6:7: .*arc.NewBytes is not released.*(arcvet)'
lint --fix || true # it still prints the related position, as an issue of its own
grep 'defer b.Release()' app/app.go
lint

cat >app/keep.go <<END
//go:build arc

package app

import "github.com/arc-for-go/arc"

var kept []byte

func Keep(b arc.Bytes) { kept = b.Data() }
END
warning='keep.go:9:26: b.Data(), a view of b, .*(arcvet)'
lint --build-tags arc | grep "$warning"
./golangci-lint cache clean
lint | grep "$warning"

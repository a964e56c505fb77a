package arctest

import (
	"errors"
	"flag"
	"fmt"
	"go/build"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"

	"github.com/arc-for-go/arc/internal/tools/twin"
)

// packageDir is where go test starts a test binary. A test may leave it later.
var packageDir, _ = os.Getwd()

// staleTwins returns a report of the twins in this build that do not match their
// source, or "". The files of other builds are left out, as "arcgo test" leaves them.
var staleTwins = sync.OnceValue(func() string {
	twins := thisBuild()
	sources := twins
	sources.BuildTags = append(slices.Clone(twins.BuildTags), twin.Tag)
	stale := twin.Audit(packageDir, func(name string) bool {
		ctx := sources
		if _, isTwin := twin.SourceName(name); isTwin {
			ctx = twins
		}
		built, _ := ctx.MatchFile(packageDir, name)
		return built
	})
	if len(stale) == 0 {
		return ""
	}
	report := "arctest: these tests were not built from the ARC source as it is now:"
	for _, e := range stale {
		report += fmt.Sprintf("\n\t%s: %s", filepath.Base(e.Pos.Filename), e.Msg)
	}
	return report
})

// thisBuild returns the context that the running program was built in.
func thisBuild() build.Context {
	ctx := build.Default
	ctx.GOOS, ctx.GOARCH = runtime.GOOS, runtime.GOARCH
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return ctx
	}
	for _, s := range info.Settings {
		switch s.Key {
		case "-tags":
			ctx.BuildTags = append(ctx.BuildTags, strings.Split(s.Value, ",")...)
		case "-race", "-msan", "-asan":
			ctx.BuildTags = append(ctx.BuildTags, s.Key[1:])
		case "CGO_ENABLED":
			ctx.CgoEnabled = s.Value == "1"
		}
	}
	return ctx
}

// watchPackageDir keeps go test from answering out of its cache once a file of the
// package has changed. ARC source is no part of the binary, so only the log of opened
// files can tell it that. Package testing keeps the log during M.Run alone, which is
// enough for Check; Main has to add its own line afterwards.
func watchPackageDir() error {
	name := flag.Lookup("test.testlogfile")
	if name == nil || name.Value.String() == "" || strings.Contains(packageDir, "\n") {
		return nil
	}
	log, err := os.OpenFile(name.Value.String(), os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(log, "open %s\n", packageDir)
	return errors.Join(err, log.Close())
}

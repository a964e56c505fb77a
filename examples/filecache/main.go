package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"math"
	"net"
	"net/http"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/arcdebug"
)

// grace is how long responses may go on after an interrupt.
const grace = 10 * time.Second

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second interrupt ends the program at once
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	flags := flag.NewFlagSet("filecache", flag.ContinueOnError)
	flags.SetOutput(stderr)
	port := flags.Int("port", 8080, "the port on 127.0.0.1; 0 picks a free one")
	budget := flags.Int64("budget", 256, "the size of the cache, in `MiB`")
	heap := flags.Bool("heap", false, "serve the heap page at /debug/arc/")
	flags.Usage = func() {
		fmt.Fprintln(stderr, "usage: filecache [flags] DIR")
		flags.PrintDefaults()
	}
	switch {
	case flags.Parse(args) != nil:
		return 2
	case flags.NArg() != 1:
		flags.Usage()
		return 2
	case *budget < 0 || *budget > math.MaxInt64>>21:
		fmt.Fprintf(stderr, "filecache: a budget of %d MiB is out of range\n", *budget)
		return 2
	}
	if err := listenAndServe(ctx, flags.Arg(0), *port, *budget<<20, *heap, stdout); err != nil {
		fmt.Fprintln(stderr, "filecache:", err)
		return 1
	}
	fmt.Fprintln(stdout, "live objects:", arc.ReadStats().LiveObjects)
	return 0
}

// listenAndServe serves dir until ctx is done and the responses have ended.
func listenAndServe(ctx context.Context, dir string, port int, budget int64, heap bool, stdout io.Writer) error {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer root.Close()
	listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", port))
	if err != nil {
		return err
	}
	fmt.Fprintf(stdout, "serving %s at http://%s/\n", dir, listener.Addr())

	files := server{root, newCache(budget)}
	defer files.cache.close()
	mux := http.NewServeMux()
	mux.Handle("/", files)
	if heap {
		mux.Handle("/debug/arc/", arcdebug.Handler())
	}
	srv := &http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second}
	failed := make(chan error, 1)
	go func() { failed <- srv.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), grace)
	defer cancel()
	if srv.Shutdown(ctx) != nil {
		_ = srv.Close()
		return fmt.Errorf("cut off the responses that were still under way after %v", grace)
	}
	return nil
}

package grpcpool

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

var versions = flag.String("versions", "", "also run the tests on these versions of gRPC, such as v1.66.0,v1.75.0")

func TestOtherVersions(t *testing.T) {
	if *versions == "" {
		t.Skip("needs -versions, and the module proxy")
	}
	for version := range strings.SplitSeq(*versions, ",") {
		t.Run(version, func(t *testing.T) {
			dir := t.TempDir()
			for name, more := range map[string]string{"go.mod": "\nreplace google.golang.org/grpc => google.golang.org/grpc " + version + "\n", "go.sum": ""} {
				data, err := os.ReadFile(filepath.Join("..", name))
				if err == nil {
					err = os.WriteFile(filepath.Join(dir, name), append(data, more...), 0o666)
				}
				if err != nil {
					t.Fatal(err)
				}
			}
			run := func(verb string, args ...string) string {
				cmd := exec.CommandContext(t.Context(), "go", append([]string{verb, "-mod=mod", "-modfile=" + filepath.Join(dir, "go.mod")}, args...)...)
				var stderr strings.Builder
				cmd.Stderr = &stderr
				output, err := cmd.Output()
				if err != nil {
					t.Fatalf("%v:\n%s%s", err, output, &stderr)
				}
				return strings.TrimSpace(string(output))
			}
			source, err := os.ReadFile(filepath.Join(run("list", "-f={{.Dir}}", "google.golang.org/grpc/experimental"), "experimental.go"))
			if err != nil {
				t.Fatal(err)
			}
			tags := ""
			if !strings.Contains(string(source), "func SetDefaultBufferPool") {
				t.Log("it has no default pool to set")
				tags = "nodefaultpool"
			}
			run("test", "-tags="+tags, "-vet=off", "-count=3", ".")
		})
	}
}

package vetcmd

import (
	"encoding/json"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"
)

func TestSummary(t *testing.T) {
	module(t, "package app\n")
	expect(t, "", statusClean, `arcgo vet: 0 reports in 1 package; recognised no library that counts or pools, so followed no reference\n`)

	write(t, "app.go", leaky+"var kept any\nfunc g() { kept = lib.Make() }\nfunc h(f func() *lib.T) { f() }\n")
	const summary = `arcgo vet: 1 report in 1 package; recognised example.com/lib; followed 3 references, and lost sight of 2\n`
	expect(t, "", statusFindings, leak+summary)
	expect(t, "-lost", statusFindings, leak+
		`app.go:10:19: the \*lib.T from lib.Make is not followed past line 10\n`+
		`app.go:11:27: it is not known who owns the \*lib.T from f\n`+summary)
}

func TestFilters(t *testing.T) {
	module(t, leaky)
	write(t, "deep/gen/twice.go", "package gen\nimport \"example.com/lib\"\nfunc g() { t := lib.Make(); t.Release(); t.Release() }\n")
	const twice = `deep/gen/twice.go:3:\d+: .* \(overrelease\)\n`
	for args, want := range map[string]string{
		"-category leak,overrelease": leak + twice,
		"-category overrelease":      twice + `arcgo vet: 1 report in 2 packages, and 1 left out; .*\n`,
		"-category -overrelease":     leak,
		"-exclude gen":               leak,
		"-exclude ./deep/...":        leak,
		"-exclude deep/*/t*.go":      leak,
		"-exclude gen/twice.go":      leak + twice,
		"-exclude a*.go,absent":      twice,
	} {
		expect(t, args+" ./...", statusFindings, want)
	}
	expect(t, "-category race ./...", statusClean, "")
}

func TestBaseline(t *testing.T) {
	module(t, leaky)
	expect(t, "-baseline known", statusTrouble, `arcgo vet: there is no baseline known: add -accept to write it\n`)
	expect(t, "-baseline known -accept", statusClean, "")
	const entry = "leak\tapp.go\tf\tt := lib.Make()\n"
	expectFile(t, "known", baselineHeader+entry)

	// The fault stays known when it moves. The same one elsewhere is new.
	write(t, "app.go", strings.Replace(leaky, "func f", "func e() {\n\tt := lib.Make()\n\tprintln(t)\n}\n\nfunc f", 1))
	expect(t, "-baseline known", statusFindings, leak+`arcgo vet: 1 report in 1 package, and 1 left out; .*\n`)

	write(t, "app.go", leaky)
	write(t, "known", "\ufeff"+strings.NewReplacer("\t", "   ", "\n", " \r\n\r\n").Replace(entry))
	expect(t, "-baseline known", statusClean, "")
	write(t, "known", entry+"<<<<<<< HEAD\n")
	expect(t, "-baseline known", statusTrouble, `known:2: this is not a category, a file, .*\n`)
}

func TestSARIF(t *testing.T) {
	module(t, "package app\n")
	if got := expect(t, "-sarif", statusClean, ""); !strings.Contains(got, `"results": []`) {
		t.Errorf("with no reports, the log is\n%s", got)
	}
	write(t, "a b#.go", "package app\nimport \"example.com/lib\"\nfunc gen[T any]() *lib.T { return lib.Make() }\nfunc é() { gen[struct{}]()\n}\n")
	var log sarifLog
	if err := json.Unmarshal([]byte(expect(t, "-sarif", statusFindings, "")), &log); err != nil {
		t.Fatal(err)
	}
	r := log.Runs[0].Results[0]
	at := r.Locations[0].Physical
	if r.Rule != "leak" || at.Artifact.URI != "a%20b%23.go" || at.Region.Line != 4 || at.Region.Column != 12 ||
		!strings.Contains(r.Message.Text, `from gen\[struct{{}}\] is not released`) {
		t.Errorf("the result is %+v", r)
	}
}

func TestCache(t *testing.T) {
	module(t, leaky)
	check := func(r Request, wantRead bool, wantReports int) *Findings {
		t.Helper()
		var read atomic.Bool
		r.Progress = func(int, int) { read.Store(true) }
		found, err := Check(r)
		if err != nil {
			t.Fatal(err)
		}
		if read.Load() != wantRead || len(found.Reports) != wantReports {
			t.Fatalf("read packages: %t, and found %v", read.Load(), found.Reports)
		}
		return found
	}
	if first, again := check(Request{}, true, 1), check(Request{}, false, 1); !reflect.DeepEqual(first, again) {
		t.Errorf("found %+v, and then %+v", first, again)
	}
	if found := check(Request{Fixes: true}, true, 1); found.Reports[0].Fix == nil {
		t.Error("the fix is missing")
	}
	write(t, "lib/lib.go", strings.Replace(library, "return &T{1}", "return one", 1)+"var one *T\n")
	check(Request{}, true, 0)
	write(t, "arc.toml", config+"[[func]]\npackage = \"example.com/lib\"\nnames = [\"Make\"]\n")
	check(Request{}, true, 1)
	t.Setenv("ARCCACHE", "off")
	check(Request{}, true, 1)
}

func TestMeterLeavesNoTrace(t *testing.T) {
	var out strings.Builder
	m := meter{w: &out}
	m.progress(9, 10)
	m.show("")
	const line = "arcgo vet: read 9 of 10 packages"
	if want := "\r" + line + "\r\r" + strings.Repeat(" ", len(line)) + "\r"; out.String() != want {
		t.Errorf("wrote %q, want %q", &out, want)
	}
}

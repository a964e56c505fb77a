package main

import "fmt"

// A bench is one benchmark: a Go package and a name in it, or a peer program and
// its argument.
type bench struct{ program, name string }

// A row compares two benchmarks. Its target, if not zero, is the most that our
// time over the peer's should be.
type row struct {
	work, peerName string
	ours, peer     bench
	target         float64
}

type group struct {
	title string
	rows  []row
}

const (
	runtimePkg  = "github.com/arc-for-go/arc"
	workloadPkg = runtimePkg + "/internal/test/workload"
	generatePkg = runtimePkg + "/internal/tools/generate"
	arrowPkg    = runtimePkg + "/integration/allocbench"
	csvsumPkg   = runtimePkg + "/integration/csvsum"
)

// pair returns a row for two implementations in one Go benchmark.
func pair(work, peerName, pkg, name, ours, peer string, target float64) row {
	return row{work, peerName, bench{pkg, name + "/impl=" + ours}, bench{pkg, name + "/impl=" + peer}, target}
}

const newRelease = "`New` + `Release`, 56 bytes"

var oursNewRelease = bench{runtimePkg, "NewRelease/impl=arc"}

var groups = []group{
	{"The runtime", []row{
		pair("retain + release", "two bare atomic adds", runtimePkg, "RetainRelease", "arc", "atomic", 1.25),
		pair("the same, all cores on one object", "Arrow's `memory.Buffer`", arrowPkg, "Contended", "arc", "arrow", 1.1),
		pair(newRelease, "`new`", runtimePkg, "NewRelease", "arc", "new", 0.5),
		pair(newRelease, "`sync.Pool` get, clear, put", runtimePkg, "NewRelease", "arc", "pool", 1.1),
		{newRelease, "Rust `Arc::new`", oursNewRelease, bench{rust, "new"}, 0.8},
		{newRelease, "C++ `make_shared`", oursNewRelease, bench{cpp, "new"}, 0.8},
		{newRelease, "`make_shared` on mimalloc", oursNewRelease, bench{cppMimalloc, "new"}, 1},
		pair("allocate on one goroutine, free on another", "`new`", runtimePkg, "HandOver", "arc", "new", 0.6),
		pair("an object with a `Dealloc`", "`new` + `runtime.AddCleanup`", runtimePkg, "Dealloc", "arc", "cleanup", 0.1),
		pair("weak load + release", "two bare atomic adds", runtimePkg, "WeakLoad", "arc", "atomic", 1.2),
		pair("weak load + release", "`weak.Pointer.Value`", runtimePkg, "WeakLoad", "arc", "weak", 0),
		pair("object + weak reference, whole life", "`new` + `weak.Make`", runtimePkg, "WeakLife", "arc", "weak", 0.2),
		{"`Atomic.Load` + release", "C++ `atomic<shared_ptr>`", bench{runtimePkg, "AtomicLoad/impl=arc"}, bench{cpp, "load"}, 1},
		pair("binary trees beside 2 million live nodes", "plain Go", workloadPkg, "Trees", "arc", "go", 0.75),
		pair("the same, on one core", "plain Go", workloadPkg, "TreesOnOneCore", "arc", "go", 0),
		pair("a full GC cycle with 50 million live nodes", "plain Go", workloadPkg, "Collection", "arc", "go", 0.01),
	}},
	{"Structures", []row{
		structure("`Map[uint64, uint64]`: a million puts, three million random gets", "Go's map", "intmap", 1),
		structure("`Map[String, Bytes]`, the same, by `m.Get(arc.NewString(k))`", "`map[string][]byte`", "stringmap", 1),
		structure("the same, by `arc.Lookup(m, k)`", "`map[string][]byte`", "lookup", 0),
		structure("a million objects through a `Chan` of 128", "a Go channel of pointers", "channel", 1.1),
		structure("200,000 inserts in a path-copying treap", "plain Go", "treap", 1),
	}},
	{"Choices within it", []row{
		pair("a tagged number", "a heap number", runtimePkg, "Number", "tagged", "heap", 0),
		pair("`New` + `Autorelease`", "`New` + `Release`", runtimePkg, "Autorelease", "pool", "release", 0),
		pair("a result through the handshake", "through the pool", runtimePkg, "Return", "handshake", "pool", 0),
		pair("`New` + `Release` with a Go pointer inside", "`new`", runtimePkg, "Pointerful", "arc", "new", 0),
		pair("1,000 objects beside 10 million live ones", "beside one", runtimePkg, "Beside", "many", "one", 0),
	}},
	{"Compiled code", []row{
		pair("binary tree", "by hand", workloadPkg, "Compiled/work=tree", "arc", "hand", 1.1),
		pair("linked list", "by hand", workloadPkg, "Compiled/work=list", "arc", "hand", 1.1),
		pair("LRU cache", "by hand", workloadPkg, "Compiled/work=lru", "arc", "hand", 1.1),
		pair("goroutine pipeline", "by hand", workloadPkg, "Compiled/work=pipeline", "arc", "hand", 1.1),
		pair("a call that takes one of 500 cases, each with a counted local", "by hand", generatePkg, "Cases", "arc", "hand", 1.5),
	}},
	{"Generating", []row{
		pair("`examples/index`, edited", "`go vet`", generatePkg, "Generate/package=index", "arc", "vet", 2),
		pair("the compiler's test programs, edited", "`go vet`", generatePkg, "Generate/package=rules", "arc", "vet", 2),
		pair("the same, unchanged", "edited", generatePkg, "Generate/package=rules", "unchanged", "arc", 0),
		growth("function", 1226, 146), growth("function", 12026, 1226),
		growth("file", 1820, 200), growth("file", 18020, 1820),
	}},
	{"The Arrow allocator", allocatorRows()},
}

func structure(work, peerName, name string, target float64) row {
	return pair(work, peerName, workloadPkg, "Structure/work="+name, "arc", "go", target)
}

func growth(shape string, large, small int) row {
	of := func(lines int) bench {
		return bench{generatePkg, fmt.Sprintf("Growth/shape=%s/lines=%d", shape, lines)}
	}
	return row{fmt.Sprintf("a %s of %d lines", shape, large), fmt.Sprintf("%d lines", small), of(large), of(small), 10}
}

func allocatorRows() (rows []row) {
	for _, size := range []struct {
		name  string
		bytes int
	}{{"64 B", 64}, {"1 KiB", 1 << 10}, {"16 KiB", 16 << 10}, {"64 KiB", 64 << 10}, {"1 MiB", 1 << 20}, {"16 MiB", 16 << 20}} {
		work, name, target := "allocate + free, "+size.name, fmt.Sprint("AllocateFree/size=", size.bytes), 1.0
		if size.bytes <= 1<<10 {
			target = 0.2
		}
		rows = append(rows, pair(work, "`mallocator`", arrowPkg, name, "arc", "mallocator", target),
			pair(work, "the Go allocator", arrowPkg, name, "arc", "go", 1))
	}
	return append(rows, pair("`csvsum`, 200,000 rows", "the Go allocator", csvsumPkg, "Pipeline", "arc", "go", 0))
}

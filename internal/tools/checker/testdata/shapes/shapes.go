package shapes

import "github.com/arc-for-go/arc/internal/tools/checker/testdata/other"

func freeFunctions() {
	p := other.NewPage()
	other.Retain(p) // want `the reference added here`
	defer other.Release(p)
}

func withArguments(ctx other.Context) {
	n := other.NewInode()
	defer n.DecRef(ctx)
	n.DecRef(ctx) // want `also released by a defer`
}

func conditional(ctx other.Context, n, m *other.Inode) {
	if n.TryIncRef() {
		n.DecRef(ctx)
	}
	if !m.TryIncRef() { // want `the reference added here to m is not released`
		return
	}
}

func returnsItself(f *other.Frame) {
	f.Share().Drop()
	_ = f.Share() // want `the reference added here to f`
}

func onSuccess(q other.Queue) {
	if f := other.NewFrame(); q.Put(f) != nil {
		f.Drop()
	}
	_ = q.Put(other.NewFrame()) // want `is not released`
}

func closerForgotten(db other.DB) int {
	value, _, err := db.Get("k") // want `the io.Closer from db.Get is not released`
	if err != nil {
		return 0
	}
	return len(value)
}

func viewOfCloser(db other.DB) ([]byte, error) {
	value, closer, err := db.Get("k")
	if err != nil {
		return nil, err
	}
	defer closer.Close()
	return value, nil // want `the view from db.Get \(line \d+\) is returned`
}

func copied(db other.DB) (string, error) {
	value, closer, err := db.Get("k")
	if err != nil {
		return "", err
	}
	s := string(value)
	return s, closer.Close()
}

package arc_test

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"runtime"
	"testing"
	"testing/iotest"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

func readerOf(text string) (*arc.Reader, arc.Weak[arc.Bytes]) {
	b := arc.CopyBytes([]byte(text))
	defer b.Release()
	return arc.NewReader(b), arc.MakeWeak(b)
}

func TestReaderOwnsItsBytes(t *testing.T) {
	leak.Check(t)
	r, w := readerOf(longText)
	equal(t, "error", iotest.TestReader(r, []byte(longText)), nil)
	_, err := r.Seek(-6, io.SeekEnd)
	var rest bytes.Buffer
	_, copyErr := io.Copy(&rest, r)
	equal(t, "error", errors.Join(err, copyErr, r.Close(), r.Close()), nil)
	equal(t, "the rest", rest.String(), "handle")
	equal(t, "alive after Close", w.Alive(), false)
	for _, closed := range []*arc.Reader{r, new(arc.Reader)} {
		_, err = closed.ReadAt(nil, 0)
		equal(t, "closed", errors.Is(err, fs.ErrClosed), true)
	}
	panics(t, "nil handle", func() { arc.NewReader(arc.Bytes{}) })
}

func TestDroppedReaderIsReleased(t *testing.T) {
	before := leak.Take()
	readerOf("dropped")
	testkit.Eventually(t, "the collector to release it", func() bool { runtime.GC(); return leak.Take() == before })
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func TestReaderClosedDuringACall(t *testing.T) {
	leak.Check(t)
	r, w := readerOf(longText)
	_, err := r.WriteTo(writerFunc(func(p []byte) (int, error) {
		err := r.Close()
		equal(t, "alive", w.Alive(), true)
		return len(p), err
	}))
	equal(t, "error", err, nil)
	equal(t, "alive afterwards", w.Alive(), false)
}

package main

import (
	"io"
	"net/http"
)

// A sender writes content to the connection from where it lies. Left to itself,
// http.ServeContent would copy it, through a new buffer of 32 KiB for each response.
// With the cache off the Go heap, that heap is small, and so much garbage would
// keep the collector running.
type sender struct {
	http.ResponseWriter
	content io.ReadSeeker
	data    []byte // what content reads
}

// ReadFrom is given content itself for a whole file or one range, and otherwise
// the parts of a multipart response.
func (s sender) ReadFrom(r io.Reader) (int64, error) {
	limited, ok := r.(*io.LimitedReader)
	if !ok || limited.R != s.content {
		return io.Copy(s.ResponseWriter, r)
	}
	start, err := s.content.Seek(0, io.SeekCurrent)
	if err != nil {
		return 0, err
	}
	n, err := s.Write(s.data[start:min(start+limited.N, int64(len(s.data)))])
	return int64(n), err
}

package main

import (
	"bytes"
	"io"
)

type body = []byte

func readBody(r io.Reader, size int) (body, error) {
	b := make([]byte, size)
	_, err := io.ReadFull(r, b)
	return b, err
}

func dataOf(b body) []byte { return b }

func newReader(b body) io.ReadSeeker { return bytes.NewReader(b) }

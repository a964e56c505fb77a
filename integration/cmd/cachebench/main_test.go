//go:build linux

package main

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func TestEveryServerRuns(t *testing.T) {
	var out strings.Builder
	if err := compare(&out, 8, 200, 1); err != nil || strings.Count(out.String(), "\n| ") != 5 {
		t.Errorf("%v, after\n%s", err, &out)
	}
}

func TestWrongBodyIsAnError(t *testing.T) {
	s := httptest.NewServer(http.NotFoundHandler())
	defer s.Close()
	if _, err := load(s.URL+"/", []uint32{0}, 1); err == nil || !strings.Contains(err.Error(), "wrong sum") {
		t.Errorf("got %v", err)
	}
}

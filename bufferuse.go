package arc

import (
	"runtime"
	"slices"
	"strings"
)

// A bufferUse is what will become of a buffer of a BufferPool.
//
// The collector can tell when the pointer that Get returned is dropped, but not whether
// a slice of the buffer is still in use. So it may free only buffers that no code but
// gRPC's ever sees. One that may be dropped and may be seen, as a frame is by the user's
// codec, must be the collector's own.
//
// So the answer for a part of gRPC that is not recognised is the one that is always right.
// A version that renames a function loses only the use of our memory.
type bufferUse uint8

const (
	unknown bufferUse = iota
	paired            // it will be put back
	sending           // it may be dropped, and only gRPC sees it
)

const (
	grpcModule = "google.golang.org/grpc"
	grpcCodec  = grpcModule + "/encoding/proto.(*codecV2)."
	grpcMem    = grpcModule + "/mem."
)

// useOfBuffer says what the caller of Get wants a buffer for.
func useOfBuffer() bufferUse {
	const skip = 3
	var pcs [16]uintptr
	name := func(pc uintptr) string { return runtime.FuncForPC(pc - 1).Name() }
	stack := func() []uintptr { return pcs[:runtime.Callers(skip+1, pcs[:])] }
	under := func(callers []uintptr, function string) bool {
		return slices.ContainsFunc(callers, func(pc uintptr) bool { return name(pc) == function })
	}
	runtime.Callers(skip, pcs[:2])
	switch first, second := name(pcs[0]), name(pcs[1]); {
	case first == grpcCodec+"Marshal" && second == grpcModule+".encode":
		return sending
	case first == grpcMem+"BufferSlice.MaterializeToBuffer" && second == grpcCodec+"Unmarshal":
		return paired
	case first == grpcMem+"Copy" && second == grpcMem+"(*writer).Write" && under(stack(), grpcModule+".compress"):
		return sending
	case isInGRPC(first) && !strings.HasPrefix(first, grpcMem):
		return unknown
	}

	// Look past wrappers of the pool, and the helpers of package mem, for whose buffer it is.
	callers := stack()
	for i, pc := range callers {
		switch f := name(pc); {
		case f == grpcMem+"(*writer).Write": // a compressor may write from any goroutine
			return unknown
		case strings.HasPrefix(f, grpcMem), strings.HasSuffix(f, ".Get"):
		case isInGRPC(f), under(callers[i:], grpcModule+".encode"):
			return unknown
		default:
			return paired
		}
	}
	return unknown
}

func isInGRPC(function string) bool {
	rest, ok := strings.CutPrefix(function, grpcModule)
	return ok && (strings.HasPrefix(rest, ".") || strings.HasPrefix(rest, "/"))
}

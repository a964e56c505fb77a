package grpcpool

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"runtime"
	"sync"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/encoding"
	"google.golang.org/grpc/encoding/gzip"
	"google.golang.org/grpc/experimental"
	pb "google.golang.org/grpc/interop/grpc_testing"
	"google.golang.org/grpc/mem"
	"google.golang.org/grpc/status"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/arctest"
)

func init() { experimental.SetDefaultBufferPool(arc.NewBufferPool()) }

var sizes = []int{100, 1000, 1024, 1025, 16<<10 - 5, 16 << 10, 100 << 10, 1 << 20, 4 << 20}

const maxMessage = 5 << 20

// An echo sends back each payload that it is sent.
type echo struct {
	pb.UnimplementedTestServiceServer
}

func (echo) FullDuplexCall(stream pb.TestService_FullDuplexCallServer) error {
	for {
		request, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if err := stream.Send(&pb.StreamingOutputCallResponse{Payload: request.Payload}); err != nil {
			return err
		}
	}
}

// connect starts a server on loopback. When the test ends it stops, and nothing may
// be left alive.
func connect(t *testing.T) pb.TestServiceClient {
	arctest.Check(t)
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	server := grpc.NewServer(grpc.MaxRecvMsgSize(maxMessage), grpc.WaitForHandlers(true))
	pb.RegisterTestServiceServer(server, echo{})
	served := make(chan error)
	go func() { served <- server.Serve(l) }()
	conn, err := grpc.NewClient("passthrough:///"+l.Addr().String(), grpc.WithNoProxy(),
		grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(maxMessage)))
	if err != nil {
		t.Fatal(err)
	}
	before := arc.ReadStats().Allocs
	t.Cleanup(func() {
		err := conn.Close()
		server.Stop()
		if err = errors.Join(err, <-served); err != nil {
			t.Error(err)
		}
		if arc.ReadStats().Allocs == before {
			t.Error("gRPC did not use the pool")
		}
	})
	return pb.NewTestServiceClient(conn)
}

func request(size int, seed byte) *pb.StreamingOutputCallRequest {
	body := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(body) // it never fails
	return &pb.StreamingOutputCallRequest{Payload: &pb.Payload{Body: body}}
}

// exchange sends one message, and checks that it comes back intact.
func exchange(stream pb.TestService_FullDuplexCallClient, size int, seed byte) error {
	sent := request(size, seed)
	if err := stream.Send(sent); err != nil {
		return err
	}
	got, err := stream.Recv()
	if err == nil && !bytes.Equal(got.Payload.Body, sent.Payload.Body) {
		err = fmt.Errorf("a message of %d bytes was damaged", size)
	}
	return err
}

// converse sends a message of every size, and ends the stream in good order.
func converse(ctx context.Context, client pb.TestServiceClient, seed byte, options ...grpc.CallOption) error {
	stream, err := client.FullDuplexCall(ctx, options...)
	if err != nil {
		return err
	}
	for _, size := range sizes {
		if err := exchange(stream, size, seed); err != nil {
			return err
		}
	}
	if err := stream.CloseSend(); err != nil {
		return err
	}
	if _, err := stream.Recv(); !errors.Is(err, io.EOF) {
		return fmt.Errorf("the stream did not end: %w", err)
	}
	return nil
}

// inParallel calls f on n goroutines.
func inParallel(t *testing.T, n byte, f func(i byte) error) {
	var all sync.WaitGroup
	for i := range n {
		all.Go(func() {
			if err := f(i); err != nil {
				t.Errorf("stream %d: %v", i, err)
			}
		})
	}
	all.Wait()
}

func TestStreamsArriveIntact(t *testing.T) {
	client := connect(t)
	inParallel(t, 4, func(i byte) error {
		if i == 0 {
			return converse(t.Context(), client, i, grpc.UseCompressor(gzip.Name))
		}
		return converse(t.Context(), client, i)
	})
}

// abandon cancels a stream of which some messages are on their way. The seed says how
// many, whether they are compressed, and whether what has arrived is read.
func abandon(ctx context.Context, client pb.TestServiceClient, size int, seed byte) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var options []grpc.CallOption
	if seed == 4 && size < 1<<20 {
		options = append(options, grpc.UseCompressor(gzip.Name))
	}
	stream, err := client.FullDuplexCall(ctx, options...)
	if err != nil {
		return err
	}
	if err := exchange(stream, size, seed); err != nil {
		return err
	}
	sent := request(size, seed)
	for range seed % 3 {
		if err := stream.Send(sent); err != nil {
			return err
		}
	}
	if cancel(); seed >= 3 {
		return nil
	}
	for err == nil {
		var got *pb.StreamingOutputCallResponse
		if got, err = stream.Recv(); err == nil && !bytes.Equal(got.Payload.Body, sent.Payload.Body) {
			return fmt.Errorf("a message of %d bytes was damaged after the cancellation", size)
		}
	}
	if status.Code(err) != codes.Canceled {
		return err
	}
	return nil
}

func TestCancelledStreamsLeaveNothing(t *testing.T) {
	client := connect(t)
	inParallel(t, 7, func(i byte) error {
		if i == 6 {
			return converse(t.Context(), client, i)
		}
		for _, size := range sizes {
			if err := abandon(t.Context(), client, size, i); err != nil {
				return err
			}
		}
		return nil
	})
}

// The echoes are never read, so both sides have messages queued when the connection
// closes, and gRPC drops those without a Put.
func TestClosedConnectionLeavesNothing(t *testing.T) {
	client := connect(t)
	inParallel(t, 4, func(i byte) error {
		stream, err := client.FullDuplexCall(context.WithoutCancel(t.Context()))
		for n := 0; n < 2 && err == nil; n++ {
			err = stream.Send(request(4<<20, i))
		}
		return err
	})
}

// A trusting codec keeps views of what it receives, and leaves the buffers to the
// collector, as gRPC's own pool allows.
type trusting struct {
	encoding.CodecV2
	views, copies [][]byte
}

func (c *trusting) Unmarshal(data mem.BufferSlice, v any) error {
	data.Ref() //arc:ignore the collector is trusted on purpose
	for _, buf := range data {
		c.views, c.copies = append(c.views, buf.ReadOnlyData()), append(c.copies, bytes.Clone(buf.ReadOnlyData()))
	}
	return c.CodecV2.Unmarshal(data, v)
}

func TestViewsOfBuffersThatAreNeverFreedStayIntact(t *testing.T) {
	client, codec := connect(t), &trusting{CodecV2: encoding.GetCodecV2("proto")}
	for seed := range byte(3) {
		if err := converse(t.Context(), client, seed, grpc.ForceCodecV2(codec)); err != nil {
			t.Fatal(err)
		}
		runtime.GC()
	}
	for i, view := range codec.views {
		if !bytes.Equal(view, codec.copies[i]) {
			t.Fatalf("view %d of %d was overwritten", i, len(codec.views))
		}
	}
}

func TestBufferThatAUserDropsIsNotFreed(t *testing.T) {
	arctest.Check(t)
	pool, before := arc.NewBufferPool(), arc.ReadStats().LiveObjects
	view := mem.Copy(make([]byte, 4096), pool).ReadOnlyData() //arc:ignore the buffer is dropped on purpose
	runtime.GC()
	runtime.GC()
	if live := arc.ReadStats().LiveObjects - before; live != 1 {
		t.Fatalf("%d objects are alive, want 1", live)
	}
	pool.Put(&view)
}

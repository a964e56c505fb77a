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
	"runtime/debug"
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

func init() { encoding.RegisterCompressor(elsewhere{}) }

// isDefault is set if the pool is gRPC's default, and so reaches the proto codec.
var isDefault bool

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
func connect(t *testing.T, options ...grpc.DialOption) pb.TestServiceClient {
	arctest.Check(t)
	client, stop := serve(t, echo{}, options...)
	t.Cleanup(stop)
	return client
}

func serve(t *testing.T, service pb.TestServiceServer, options ...grpc.DialOption) (_ pb.TestServiceClient, stop func()) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	server := grpc.NewServer(grpc.MaxRecvMsgSize(maxMessage), grpc.WaitForHandlers(true), experimental.BufferPool(arc.NewBufferPool()))
	pb.RegisterTestServiceServer(server, service)
	served := make(chan error)
	go func() { served <- server.Serve(l) }()
	options = append([]grpc.DialOption{experimental.WithBufferPool(arc.NewBufferPool())}, options...)
	conn, err := grpc.NewClient("passthrough:///"+l.Addr().String(), append(options, grpc.WithNoProxy(),
		grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(maxMessage)))...)
	if err != nil {
		t.Fatal(err)
	}
	before := arc.ReadStats().Allocs
	return pb.NewTestServiceClient(conn), func() {
		err := conn.Close()
		server.Stop()
		if err = errors.Join(err, <-served); err != nil {
			t.Error(err)
		}
		if isDefault && arc.ReadStats().Allocs == before {
			t.Error("gRPC did not use the pool")
		}
	}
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
	for name, option := range map[string]grpc.DialOption{
		"proto":                           grpc.EmptyDialOption{},
		"compressor on another goroutine": grpc.WithDefaultCallOptions(grpc.UseCompressor(elsewhere{}.Name())),
		"codec of the user's":             grpc.WithDefaultCallOptions(grpc.ForceCodecV2(copying{encoding.GetCodecV2("proto")})),
		"wrapped pool":                    experimental.WithBufferPool(wrapped{arc.NewBufferPool()}),
	} {
		t.Run(name, func(t *testing.T) {
			client := connect(t, option)
			inParallel(t, 4, func(i byte) error {
				stream, err := client.FullDuplexCall(context.WithoutCancel(t.Context()))
				if err == nil {
					err = exchange(stream, 1<<20, i)
				}
				for n := 0; n < 2 && err == nil; n++ {
					err = stream.Send(request(4<<20, i))
				}
				return err
			})
		})
	}
}

// elsewhere is a compressor that writes from a goroutine of its own, as zstd does.
type elsewhere struct{ to io.Writer }

func (elsewhere) Name() string                                 { return "elsewhere" }
func (elsewhere) Compress(w io.Writer) (io.WriteCloser, error) { return elsewhere{w}, nil }
func (elsewhere) Decompress(r io.Reader) (io.Reader, error)    { return r, nil }
func (elsewhere) Close() error                                 { return nil }

func (e elsewhere) Write(p []byte) (n int, err error) {
	var writer sync.WaitGroup
	writer.Go(func() { n, err = e.to.Write(p) })
	writer.Wait()
	return n, err
}

// A copying codec takes the buffers for its messages from the pool itself.
type copying struct{ encoding.CodecV2 }

func (c copying) Marshal(v any) (mem.BufferSlice, error) {
	data, err := c.CodecV2.Marshal(v)
	defer data.Free()
	buf := mem.DefaultBufferPool().Get(data.Len())
	data.CopyTo(*buf)
	return mem.BufferSlice{mem.NewBuffer(buf, mem.DefaultBufferPool())}, err
}

type wrapped struct{ mem.BufferPool }

func (w wrapped) Get(n int) *[]byte { return new(*w.BufferPool.Get(n)) }

// Each message is dropped unsent when its connection closes.
func TestDroppedMessagesStayWithinTheLimit(t *testing.T) {
	defer arc.SetMemoryLimit(arc.SetMemoryLimit(48 << 20))
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	sent := request(4<<20, 0)
	arctest.Check(t)
	for range 30 {
		client, stop := serve(t, deaf{})
		stream, err := client.FullDuplexCall(context.WithoutCancel(t.Context()))
		if err == nil {
			err = stream.Send(sent)
		}
		if stop(); err != nil {
			t.Fatal(err)
		}
	}
}

type deaf struct {
	pb.UnimplementedTestServiceServer
}

func (deaf) FullDuplexCall(stream pb.TestService_FullDuplexCallServer) error {
	<-stream.Context().Done()
	return nil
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

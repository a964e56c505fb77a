// Package grpcpool tests a real gRPC client and server on arc's BufferPool.
package grpcpool

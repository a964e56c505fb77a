//go:build !nodefaultpool

package grpcpool

import (
	"google.golang.org/grpc/experimental"

	"github.com/arc-for-go/arc"
)

// Older versions of gRPC do not have this function.
func init() {
	experimental.SetDefaultBufferPool(arc.NewBufferPool())
	isDefault = true
}

// Package compiled tests ARC source against the real Arrow and gRPC.
package compiled

//go:build 386 || arm || mips || mipsle || wasm

package osmem

// A handle packs a 48-bit address and a generation into one word. The name
// below is undefined on purpose: it is the compiler's error message.
var _ = arc_requires_a_64_bit_target_with_virtual_memory

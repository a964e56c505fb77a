package main

import "testing"

func TestDecode(t *testing.T) {
	p := newProject(t, nil)
	p.want(0, "decode 0x000021a000100009 0xb000000000000013", "arc header, count 2", "arc tagged Number 1 (long)")
	p.want(0, "decode 0x1027 -layout x86-64 -obfuscator 0x1100", "NSNumber 1 (int)")
	p.want(0, "decode -5764607523034234861", "Number 1 (long)")
	p.want(0, "help decode", "usage: arcgo decode", "-obfuscator")
	p.want(1, "decode twelve", `"twelve" is not a 64-bit word`)
	p.want(1, "decode -layout sparc 1", `unknown layout "sparc"`)
	p.want(2, "decode -obfuscator x 1", `"x" is not a 64-bit word`)
	p.want(2, "decode", "usage: arcgo decode")
}

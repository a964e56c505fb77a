//go:build !linux

package osmem

// HasHugePages reports whether AskHugePages may have any effect.
func HasHugePages() bool { return false }

// AskHugePages does nothing.
func AskHugePages(_, _ uintptr) {}

// NoHugePages does nothing: only Linux fills in discarded pages to make huge ones.
func NoHugePages(_, _ uintptr) {}

// SplitHugePage does nothing.
func SplitHugePage(_ uintptr) {}

package flow

// Repeats reports whether in may run more than once in a call of f.
func (f *Func) Repeats(in *Instr) bool {
	if f.cyclic == nil {
		f.cyclic = cyclicBlocks(f.Blocks)
	}
	return f.cyclic[in.Block.Index]
}

// cyclicBlocks marks the blocks that are on a cycle, by Tarjan's search for strongly
// connected components.
func cyclicBlocks(blocks []*Block) []bool {
	cyclic, low := make([]bool, len(blocks)), make([]int, len(blocks))
	var stack []*Block
	var visit func(*Block)
	visit = func(b *Block) {
		stack = append(stack, b)
		depth := len(stack)
		low[b.Index] = depth
		for _, succ := range b.Succs {
			if low[succ.Index] == 0 {
				visit(succ)
			}
			low[b.Index] = min(low[b.Index], low[succ.Index])
			cyclic[b.Index] = cyclic[b.Index] || succ == b
		}
		if low[b.Index] == depth {
			for _, member := range stack[depth-1:] {
				cyclic[member.Index] = cyclic[member.Index] || len(stack) > depth
				low[member.Index] = len(blocks) + 1
			}
			stack = stack[:depth-1]
		}
	}
	for _, b := range blocks {
		if low[b.Index] == 0 {
			visit(b)
		}
	}
	return cyclic
}

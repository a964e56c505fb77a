package randprog

// IsOrdinary reports whether the view program with a seed keeps most of its objects in
// Go memory that outlives its maker, and runs the collector. Half do, and all from a million on.
func IsOrdinary(seed int) bool { return seed/4%2 == 1 || seed >= 1_000_000 }

const (
	holderDecl = "type s# struct {\nvalue $T\nn int\n}\n"
	// remake is the kill that leaves the old object to the collector.
	remake = "$h = f#($new)\nkit.Collect()"
)

// ordinaryHomes are in such memory. Each declares f#, which makes one.
var ordinaryHomes = []home{
	{
		declare: holderDecl + "func f#(v $T) *s# { return &s#{value: v} } ==> $h := f#($new)",
		place:   "$h.value", param: "*s#", kills: []string{remake, "*$h = s#{value: $new}"},
	},
	{
		declare: holderDecl + "func f#(v $T) (*s#, error) {\ns := s#{value: v}\nreturn &s, nil\n} ==> $h, _ := f#($new)",
		place:   "$h.value", param: "*s#", kills: []string{"$h, _ = f#($new)\nkit.Collect()"},
	},
	{declare: "func f#(v $T) *$T { return &v } ==> $h := f#($new)", place: "(*$h)", param: "*$T", kills: []string{remake}},
	{
		declare: holderDecl + "type t# struct{ *s# }\nfunc f#(v $T) t# { return t#{&s#{value: v}} } ==> $h := f#($new)",
		place:   "$h.value", param: "t#", kills: []string{remake, "$h.s# = &s#{value: $new}\nkit.Collect()"},
	},
	{
		declare: "type s# struct {\nvalue $T\nnext *s#\n}\nfunc f#(v $T) *s# {\ns := new(s#)\ns.next = &s#{v, s}\nreturn s\n} ==> $h := f#($new)",
		place:   "$h.next.value", param: "*s#", kills: []string{remake, "$h.next = &s#{$new, $h}\nkit.Collect()", "$h.value, $h.next.value = $h.next.value, $new"},
	},
	{
		declare: "func f#(v $T) (all []$T) { return append(all, v) } ==> $h := f#($new)",
		place:   "$h[0]", param: "[]$T", each: "for _, $e := range $h[:1:1]",
		kills: []string{remake, "$h = slices.Replace($h, 0, 1, $new)", "$h = slices.Concat([]$T{$new}, $h[1:])\nkit.Collect()"},
	},
	{
		declare: "func f#(all ...$T) []$T { return all } ==> $h := f#($new)", place: "$h[0]", param: "[]$T", kills: []string{remake},
	},
	{
		declare: "type s#[E any] struct{ all []E }\nfunc (s *s#[E]) push(v E) { s.all = slices.Insert(s.all, 0, v) }\n" +
			"func f#(v $T) *s#[$T] {\ns := new(s#[$T])\ns.push(v)\nreturn s\n} ==> $h := f#($new)",
		place: "$h.all[0]", param: "*s#[$T]",
		kills: []string{remake, "$h.push($new)\n$h.all = slices.Delete($h.all, 1, 2)", "$h.all = slices.Repeat([]$T{$new}, 2)\nkit.Collect()",
			"$h.all = append($h.all, $new)[1:]\nkit.Collect()", "$h.all = slices.Collect(slices.Values([]$T{$new}))\nkit.Collect()"},
	},
	{
		declare: holderDecl + "func f#(v $T) arc.Ref[[]s#] { return arc.New([]s#{{value: v}}) } ==> $h := f#($new)",
		place:   "(*$h.Get())[0].value", param: "arc.Ref[[]s#]", kills: []string{remake, "*$h.Get() = slices.Clone([]s#{{value: $new}})\nkit.Collect()"},
	},
	{
		declare: "func f#(v $T) map[int]$T { return map[int]$T{0: v} } ==> $h := f#($new)", reads: []string{"$h[0]"}, param: "map[int]$T",
		kills: []string{remake, "$h[0] = $new", "maps.Copy($h, f#($new))", "$h = maps.Clone(f#($new))\nkit.Collect()"},
	},
	{
		declare: holderDecl + "func f#(v $T) map[string]*s# { return map[string]*s#{\"k\": {value: v}} } ==> $h := f#($new)",
		place:   "$h[\"k\"].value", param: "map[string]*s#", kills: []string{remake, "delete($h, \"k\")\nkit.Collect()\n$h[\"k\"] = &s#{value: $new}"},
	},
	{
		declare: holderDecl + "func (s s#) get() $T {\nkit.Collect()\nreturn s.value\n}\ntype i# interface{ get() $T }\n" +
			"func f#(v $T) i# { return s#{value: v} } ==> $h := f#($new)",
		reads: []string{"$h.(s#).value", "$h.get()"}, param: "i#", kills: []string{remake},
	},
	{
		declare: holderDecl + "func (s#) Error() string { return \"failed\" }\nfunc e#(err error) $T {\nvar s s#\nerrors.As(err, &s)\nreturn s.value\n}\n" +
			"func f#(v $T) error { return fmt.Errorf(\"wrapped: %w\", s#{value: v}) } ==> $h := f#($new)",
		reads: []string{"e#($h)"}, param: "error", kills: []string{remake},
	},
	{
		declare: "func e#(c chan $T) $T {\nv := <-c\nselect {\ncase c <- v:\ndefault:\n}\nreturn v\n}\n" +
			"func f#(v $T) chan $T {\nc := make(chan $T, 1)\nc <- v\nreturn c\n} ==> $h := f#($new)",
		reads: []string{"e#($h)"}, param: "chan $T", kills: []string{remake, "<-$h\n$h <- $new", "select {\ncase <-$h:\n$h <- $new\ncase $h <- $new:\n}"},
	},
	{
		declare: holderDecl + "func f#(v $T) *atomic.Pointer[s#] {\np := new(atomic.Pointer[s#])\np.Store(&s#{value: v})\nreturn p\n} ==> $h := f#($new)",
		place:   "$h.Load().value", param: "*atomic.Pointer[s#]", kills: []string{remake, "$h.Store(&s#{value: $new})\nkit.Collect()"},
	},
	{
		declare: holderDecl + "func e#(m *sync.Map) s# {\nv, _ := m.Load(0)\nreturn v.(s#)\n}\n" +
			"func f#(v $T) *sync.Map {\nm := new(sync.Map)\nm.Store(0, s#{value: v})\nreturn m\n} ==> $h := f#($new)",
		reads: []string{"e#($h).value"}, param: "*sync.Map", kills: []string{remake, "$h.Store(0, s#{value: $new})\nkit.Collect()"},
	},
	{
		declare: holderDecl + "func f#(v $T) context.Context { return context.WithValue(context.Background(), 0, &s#{value: v}) } ==> $h := f#($new)",
		place:   "$h.Value(0).(*s#).value", param: "context.Context", kills: []string{remake},
	},
	{
		declare: holderDecl + "func f#(v $T) *s# {\nvar pool sync.Pool\npool.Put(&s#{value: v})\nif s, ok := pool.Get().(*s#); ok {\nreturn s\n}\nreturn &s#{value: v}\n} ==> $h := f#($new)",
		place:   "$h.value", param: "*s#", kills: []string{remake},
	},
	{
		declare: holderDecl + "type q# []s#\nfunc (q q#) Len() int { return len(q) }\nfunc (q q#) Less(i, j int) bool { return q[i].n < q[j].n }\n" +
			"func (q q#) Swap(i, j int) { q[i], q[j] = q[j], q[i] }\nfunc (q *q#) Push(x any) { *q = append(*q, x.(s#)) }\n" +
			"func (q *q#) Pop() any {\nlast := (*q)[len(*q)-1]\n*q = (*q)[:len(*q)-1]\nreturn last\n}\n" +
			"func f#(v $T) *q# { return &q#{{value: v}} } ==> $h := f#($new)",
		place: "(*$h)[0].value", param: "*q#", kills: []string{remake, "heap.Pop($h)\nheap.Push($h, s#{value: $new})\nkit.Collect()"},
	},
	{
		declare: "func f#(v $T) func() $T { return sync.OnceValue(func() $T { return v }) } ==> $h := f#($new)",
		reads:   []string{"$h()"}, param: "func() $T", kills: []string{remake},
	},
	{
		declare: "//arc:consumes result.1\nfunc e#(v $T) iter.Seq[$T] { return func(yield func($T) bool) { _ = yield(v) && yield(v) } }\n" +
			"func f#(v $T) $T {\nnext, stop := iter.Pull(e#(v))\ndefer stop()\nv, _ = next()\nreturn v\n} ==> $h := f#($new)",
		place: "$h", kills: []string{remake, "for v := range e#($new) {\n$h = v\n}"},
	},
	{
		declare: holderDecl + "type t# struct {\n//arc:borrowed\nget func() $T\n//arc:consumes 1\nset func($T)\n}\n" +
			"func f#(v $T) t# {\ns := &s#{value: v}\nreturn t#{func() $T { return s.value }, func(v $T) { s.value = v }}\n} ==> $h := f#($new)",
		reads: []string{"$h.get()"}, param: "t#", kills: []string{remake, "$h.set($new)"},
	},
}

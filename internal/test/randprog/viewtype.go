package randprog

import (
	"slices"
	"strings"
)

// A viewType is the type of an owner, of a view, or of what holds a view.
type viewType struct {
	name string
	// fresh makes an owner. It is empty for other types.
	fresh string
	// shows are statements that read all that $x views. Thus a view that dangles
	// when it is shown changes the output.
	shows []string
	// idles are statements that use $x, and read nothing that it views.
	idles []string
	// steps make another value of $x. Each is the name of a type, ": " and an expression.
	steps []string
	// once is set if showing a value uses it up.
	once bool

	// The rest are for a holder of an elem.
	elem   *viewType
	unwrap string   // the element of $x
	puts   []string // statements that store $x in $v
	// counted is set for a handle, which other rules keep out of Go memory.
	counted bool
}

var (
	bytesOwner = &viewType{name: "arc.Bytes", fresh: "kit.NewBytes()", steps: lines(`
		[]byte: $x.Data()
		[]byte: $x.Data()
		[]byte: $x.Data()[2:]
		string: unsafe.String(&$x.Data()[0], $x.Len())
		arc.Bytes: $x.Slice(0, $x.Len())`)}
	flatOwner = &viewType{name: "arc.Ref[kit.Flat]", fresh: "kit.NewFlat()", steps: lines(`
		*kit.Flat: $x.Get()
		*kit.Flat: $x.Get()
		[]byte: $x.Get().Text[:]
		arc.Bytes: $x.Get().Body`)}
	richOwner = &viewType{name: "arc.Ref[kit.Rich]", fresh: "kit.NewRich()", steps: lines(`
		*kit.Rich: $x.Get()
		*kit.Rich: $x.Get()
		*int: (&$x.Get().ID)
		arc.Ref[kit.Flat]: $x.Get().Next`)}
	bufOwner = &viewType{name: "*lib.Buf", fresh: "lib.NewBuf()", steps: lines(`
		[]byte: $x.Bytes()
		[]byte: $x.Bytes()
		string: $x.Text()
		*lib.Buf: $x.Header()`)}
	listOwner = &viewType{name: "arc.Array[int]", fresh: "kit.NewList()", steps: []string{"iter.Seq2[int, int]: $x.All()"}}

	ownerTypes = []*viewType{bytesOwner, bytesOwner, bytesOwner, flatOwner, flatOwner, flatOwner, richOwner, richOwner, bufOwner, bufOwner, listOwner}
)

// A step never leaves a slice or string empty. Some copy, and so end the view.
var baseTypes = []*viewType{
	bytesOwner, flatOwner, richOwner, bufOwner, listOwner,
	{
		name: "[]byte",
		shows: lines(`
			kit.Say(string($x))
			kit.Say(string($x))
			kit.Say(strconv.Itoa(int($x[0])))
			fmt.Fprintf(kit.Printer{}, "%s", $x)
			io.Writer(kit.Printer{}).Write($x)
			for _, c := range $x { kit.Say(string(rune(c))) }`),
		idles: []string{"kit.Say(strconv.Itoa(len($x)))"},
		steps: lines(`
			[]byte: $x[:1]
			[]byte: $x[len($x)/2:]
			[]byte: append($x[:0], $x...)
			[]byte: bytes.TrimSpace($x)
			[]byte: bytes.Fields($x)[0]
			[]byte: bytes.SplitN($x, []byte(","), 2)[0]
			[]byte: slices.Clip($x)
			[]byte: bytes.NewBuffer($x).Next(8)
			[]byte: unsafe.Slice(unsafe.SliceData($x), 1)
			[]byte: bytes.Clone($x)
			[]byte: append([]byte(nil), $x...)
			string: string($x)
			string: unsafe.String(&$x[0], len($x))
			*byte: (&$x[0])
			*[1]byte: (*[1]byte)($x)
			json.RawMessage: json.RawMessage($x)
			*bytes.Buffer: bytes.NewBuffer($x)
			*bytes.Reader: bytes.NewReader($x)
			io.Reader: io.Reader(bytes.NewReader($x))
			*bufio.Reader: bufio.NewReader(bytes.NewReader($x))
			*bufio.Scanner: bufio.NewScanner(bytes.NewBuffer($x))
			*json.Decoder: json.NewDecoder(bytes.NewReader($x))
			iter.Seq[[]byte]: bytes.Lines($x)`),
	},
	{
		name:  "string",
		shows: []string{"kit.Say($x)", "fmt.Fprint(kit.Printer{}, $x)"},
		idles: []string{"kit.Say(strconv.Itoa(len($x)))"},
		steps: lines(`
			string: $x[:1]
			string: strings.TrimSpace($x)
			string: strings.Split($x, ",")[0]
			string: cmp.Or($x, "none")
			string: ($x + "")
			string: strings.Clone($x)
			[]byte: []byte($x)
			[]byte: unsafe.Slice(unsafe.StringData($x), len($x))
			map[string]int: map[string]int{$x: 1}
			error: errors.New($x)
			error: error(&strconv.NumError{Num: $x, Err: io.EOF})
			error: fmt.Errorf("near %s", $x)
			io.Reader: io.Reader(strings.NewReader($x))`),
	},
	{
		name: "*kit.Flat",
		shows: lines(`
			kit.Say($x.String())
			kit.Say(strconv.Itoa($x.ID))
			kit.Say(string($x.Body.Data()))
			{ ;; copied := *$x ;; kit.Say(copied.String()) ;; }
			$x.Body = kit.NewBytes()
			$x.Mark = 7`),
		idles: []string{"kit.Say(strconv.FormatBool($x == nil))"},
		steps: lines(`
			*int: (&$x.ID)
			[]byte: $x.Text[:]
			[]byte: $x.Body.Data()
			*arc.Bytes: (&$x.Body)
			func() string: $x.String
			fmt.Stringer: fmt.Stringer($x)`),
	},
	{
		name: "*kit.Rich",
		shows: lines(`
			kit.Say($x.String())
			kit.Say($x.Name)
			fmt.Fprint(kit.Printer{}, $x)
			$x.Next = kit.NewFlat()
			$x.Mark = 7`),
		steps: lines(`
			*int: (&$x.ID)
			*string: (&$x.Name)
			string: $x.Name
			[]byte: $x.Text[1:]
			*kit.Flat: $x.Next.Get()
			*arc.Ref[kit.Flat]: (&$x.Next)
			func() string: $x.String
			fmt.Stringer: fmt.Stringer($x)`),
	},
	{name: "*arc.Bytes", shows: []string{"kit.Say(string($x.Data()))"}, steps: []string{"arc.Bytes: (*$x)"}},
	{name: "*arc.Ref[kit.Flat]", shows: []string{"kit.Say($x.Get().String())"}, steps: []string{"arc.Ref[kit.Flat]: (*$x)"}},
	{name: "*int", shows: []string{"kit.Say(strconv.Itoa(*$x))"}, steps: []string{"*int: new(*$x)", "*int: (*int)(unsafe.Pointer($x))"}},
	{name: "*string", shows: []string{"kit.Say(*$x)"}, steps: []string{"string: (*$x)"}},
	{name: "*byte", shows: []string{"kit.Say(string(rune(*$x)))"}, steps: []string{"[]byte: unsafe.Slice($x, 1)"}},
	{name: "*[1]byte", shows: []string{"fmt.Fprint(kit.Printer{}, *$x)"}, steps: []string{"[]byte: $x[:]"}},
	{name: "json.RawMessage", shows: []string{"kit.Say(string($x))"}, steps: []string{"[]byte: []byte($x)"}},
	{name: "map[string]int", shows: []string{"for k := range $x { kit.Say(k) }"}, steps: []string{"string: slices.Sorted(maps.Keys($x))[0]"}},
	{name: "error", shows: []string{"kit.Say($x.Error())"}, steps: []string{"error: errors.Join($x)"}},
	{name: "func() string", shows: []string{"kit.Say($x())"}},
	{name: "fmt.Stringer", shows: []string{"kit.Say($x.String())", "fmt.Fprint(kit.Printer{}, $x)"}, steps: []string{"func() string: $x.String"}},
	{name: "*bytes.Buffer", shows: []string{"kit.Say($x.String())"}, steps: []string{"[]byte: $x.Bytes()", "fmt.Stringer: fmt.Stringer($x)"}},
	{
		name:  "*bytes.Reader",
		shows: []string{"{\nvar one [1]byte\n$x.ReadAt(one[:], 0)\nkit.Say(string(one[:]))\n}"},
		steps: []string{"io.Reader: io.Reader(io.NewSectionReader($x, 0, 8))"},
	},
	{name: "iter.Seq[[]byte]", once: true, shows: []string{"for line := range $x { kit.Say(string(line)) }"}, steps: []string{"[]byte: slices.Collect($x)[0]"}},
	{
		name: "iter.Seq2[int, int]",
		shows: lines(`
			for _, n := range $x { kit.Say(strconv.Itoa(n)) }
			kit.Say(strconv.Itoa(maps.Collect($x)[1]))
			{ ;; next, stop := iter.Pull2($x) ;; _, n, _ := next() ;; stop() ;; kit.Say(strconv.Itoa(n)) ;; }`),
	},
	{
		name: "io.Reader", once: true,
		shows: []string{"io.Copy(kit.Printer{}, $x)", "{\nall, _ := io.ReadAll($x)\nkit.Say(string(all))\n}"},
		steps: lines(`
			io.Reader: io.LimitReader($x, 4)
			io.Reader: io.MultiReader($x)
			*bufio.Reader: bufio.NewReader($x)
			*bufio.Scanner: bufio.NewScanner($x)
			*json.Decoder: json.NewDecoder($x)`),
	},
	{name: "*bufio.Reader", once: true, shows: []string{"{\nline, _ := $x.ReadString('\\n')\nkit.Say(line)\n}"}, steps: []string{"io.Reader: io.Reader($x)"}},
	{name: "*bufio.Scanner", once: true, shows: []string{"for $x.Scan() { kit.Say($x.Text()) }"}},
	{name: "*json.Decoder", once: true, shows: []string{"{\nvar n int\n$x.Decode(&n)\nkit.Say(strconv.Itoa(n))\n}"}},
}

// baseType returns nil if there is none of that name.
func baseType(name string) *viewType {
	if i := slices.IndexFunc(baseTypes, func(t *viewType) bool { return t.name == name }); i >= 0 {
		return baseTypes[i]
	}
	return nil
}

// A holder is a way to put a value of any type $A in another. In its show, $show
// shows an element named x.
type holder struct {
	name, wrap, unwrap, show, idle string
	puts                           []string
	risky, once, counted           bool
}

const (
	pairDecl   = "type t# struct { view $A; plain []byte } ==> "
	methodDecl = "type t# struct{ view $A }\nfunc (t *t#) Error() string {\nx := t.view\n$show\nreturn \"error\"\n}"
	showField  = "{\nx := $x.view\n$show\n}"
)

var holders = []holder{
	{
		name: "[]$A", wrap: "[]$A{$x}", unwrap: "$x[0]", show: "for _, x := range $x {\n$show\n}",
		puts: []string{"$v[0] = $x", "$v = append($v, $x)", "copy($v, []$A{$x})", "$v = slices.Insert($v, 0, $x)"},
	},
	{name: "[1]$A", wrap: "[1]$A{$x}", unwrap: "$x[0]", show: "for _, x := range $x {\n$show\n}", puts: []string{"$v[0] = $x"}},
	{
		name: "map[int]$A", wrap: "map[int]$A{0: $x}", unwrap: "$x[0]", puts: []string{"$v[0] = $x", "$v[1] = $x"},
		show: "for k := range 2 {\nif x, ok := $x[k]; ok {\n$show\n}\n}",
	},
	{
		name: "t#", wrap: pairDecl + `(t#{$x, []byte("plain")})`, unwrap: "$x.view", show: showField,
		idle: "kit.Say(string($x.plain))", puts: []string{"$v.view = $x"},
	},
	{
		name: "*t#", wrap: pairDecl + `(&t#{$x, []byte("plain")})`, unwrap: "$x.view", show: showField,
		idle: "kit.Say(string($x.plain))", puts: []string{"$v.view = $x", "func(alias *t#, x $A) { alias.view = x }($v, $x)"},
	},
	{name: "t#[$A]", wrap: "type t#[T any] struct{ view T } ==> (t#[$A]{$x})", unwrap: "$x.view", show: showField, puts: []string{"$v.view = $x"}},
	{name: "*$A", wrap: "new($x)", unwrap: "(*$x)", show: "{\nx := *$x\n$show\n}", puts: []string{"*$v = $x"}},
	{name: "any", wrap: "any($x)", unwrap: "$x.($A)", show: "switch x := $x.(type) {\ncase $A:\n$show\n}"},
	{name: "func() $A", wrap: "(func() $A { return $x })", unwrap: "$x()", show: "{\nx := $x()\n$show\n}"},
	{name: "iter.Seq[$A]", wrap: "slices.Values([]$A{$x})", unwrap: "slices.Collect($x)[0]", show: "for x := range $x {\n$show\n}"},
	{name: "iter.Seq[$A]", wrap: "iter.Seq[$A](func(yield func($A) bool) { yield($x) })", show: "for x := range $x {\n$show\n}"},
	{name: "error", wrap: methodDecl + " ==> error(&t#{$x})", unwrap: "$x.(*t#).view", show: "kit.Say($x.Error())"},
	{name: "error", wrap: methodDecl + " ==> errors.Join(&t#{$x})", show: "if e, ok := errors.AsType[*t#]($x); ok {\nx := e.view\n$show\n}"},
	{name: "func() string", wrap: methodDecl + " ==> (&t#{$x}).Error", show: "kit.Say($x())"},

	{
		risky: true, once: true, name: "chan $A", unwrap: "(<-$x)", show: "{\nc := $x\nx := <-c\nc <- x\n$show\n}",
		wrap: "func f#(x $A) chan $A {\nc := make(chan $A, 1)\nc <- x\nreturn c\n} ==> f#($x)",
	},
	{
		risky: true, name: "context.Context", wrap: "context.WithValue(context.Background(), 1, $x)",
		unwrap: "$x.Value(1).($A)", show: "{\nx := $x.Value(1).($A)\n$show\n}",
	},
	{risky: true, name: "*list.Element", wrap: "list.New().PushBack($x)", unwrap: "$x.Value.($A)", show: "{\nx := $x.Value.($A)\n$show\n}"},
	{
		risky: true, name: "*sync.Map", show: "if found, ok := $x.Load(1); ok {\nx := found.($A)\n$show\n}", puts: []string{"$v.Store(1, $x)"},
		wrap: "func f#(x $A) *sync.Map {\nm := new(sync.Map)\nm.Store(1, x)\nreturn m\n} ==> f#($x)",
	},
	{
		risky: true, name: "*atomic.Pointer[$A]", unwrap: "(*$x.Load())", show: "{\nx := *$x.Load()\n$show\n}", puts: []string{"$v.Store(new($x))"},
		wrap: "func f#(x $A) *atomic.Pointer[$A] {\np := new(atomic.Pointer[$A])\np.Store(&x)\nreturn p\n} ==> f#($x)",
	},
	{
		risky: true, counted: true, name: "arc.Ref[t#]", wrap: pairDecl + "arc.New(t#{view: $x})", unwrap: "$x.Get().view",
		show: "{\nx := $x.Get().view\n$show\n}", puts: []string{"$v.Get().view = $x"},
	},
	{
		risky: true, counted: true, name: "arc.Array[$A]", unwrap: "$x.At(0)", show: "for _, x := range $x.All() {\n$show\n}", puts: []string{"$v.Append($x)"},
		wrap: "func f#(x $A) arc.Array[$A] {\na := arc.NewArray[$A]()\na.Append(x)\nreturn a\n} ==> f#($x)",
	},
}

// hold returns a type that holds an elem, and the expression that makes one of $x.
func (g *viewGenerator) hold(elem *viewType) (t *viewType, wrap string) {
	h := choose(g, holders, func(h holder) bool { return h.risky })
	unique, show := g.unique(), fill(pick(g, elem.shows), "x", "x")
	expand := func(form string) string { return fill(unique(form), "A", elem.name, "show", show) }
	t = &viewType{name: expand(h.name), shows: []string{expand(h.show)}, once: h.once || elem.once, elem: elem, unwrap: expand(h.unwrap), counted: h.counted}
	if h.idle != "" {
		t.idles = []string{h.idle}
	}
	for _, put := range h.puts {
		t.puts = append(t.puts, expand(put))
	}
	return t, g.emit(expand(h.wrap))
}

// step returns a type that can be made of a t, and the expression that makes one of $x.
func (g *viewGenerator) step(t *viewType) (*viewType, string) {
	switch {
	case t.fresh != "" || len(t.steps) > 0 && !g.oneIn(3):
		name, expr, _ := strings.Cut(pick(g, t.steps), ": ")
		return baseType(name), expr
	case t.unwrap != "" && (t.counted || g.oneIn(2)):
		return t.elem, t.unwrap
	}
	return g.hold(t)
}

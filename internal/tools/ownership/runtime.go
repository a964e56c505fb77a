package ownership

import "go/types"

// InRuntime reports whether package arc declares fn, which may be nil.
func InRuntime(fn *types.Func) bool {
	return fn != nil && fn.Pkg() != nil && fn.Pkg().Path() == RuntimePath
}

// runtimeContracts lists the exceptions to the rule in package arc. A name
// that starts with a dot is a method of every handle.
var runtimeContracts = map[string]Contract{
	".Release":          {Consumes: []int{0}},
	".Any":              {Results: []Result{{Alias, 0}}},
	"As":                {Results: []Result{{Alias, 0}}},
	"New":               {Consumes: []int{0}},
	"TryNew":            {Consumes: []int{0}},
	"Autorelease":       {Consumes: []int{1}, Results: []Result{{Borrowed, 0}}},
	"AutoreleaseReturn": {Consumes: []int{1}, Results: []Result{{Pooled, 0}}},
	"FromRaw":           {Results: []Result{{Borrowed, NoOperand}}},
	"Ref.Get":           {Results: []Result{{View, 0}}},
	"Bytes.Data":        {Results: []Result{{View, 0}}},
	"String.View":       {Results: []Result{{View, 0}}},
	"Array.All":         {Results: []Result{{View, 0}}},
	"Map.All":           {Results: []Result{{View, 0}}},
	"Chan.All":          {Results: []Result{{View, 0}}},
}

// RuntimeContract returns the contract of a function of package arc.
func RuntimeContract(fn *types.Func) Contract {
	if c, ok := runtimeContracts["."+fn.Name()]; ok && fn.Signature().Recv() != nil {
		return c
	}
	return runtimeContracts[FuncName(fn)]
}

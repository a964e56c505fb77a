package paths

import (
	"go/types"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// flagOf returns the number of the result of sig that an [ownership.Flag]
// describes, or -1.
func flagOf(sig *types.Signature) int {
	i := sig.Results().Len() - 1
	if isError(lastResult(sig)) {
		i--
	}
	if i < 1 || !isBasic(sig.Results().At(i).Type(), types.IsBoolean) {
		return -1
	}
	return i
}

// inferFlag returns the meaning of the function's flag, from the exits that give
// a reference. If the flag was taken for their verdicts, it corrects those.
func (x *explorer) inferFlag() ownership.Flag {
	i := flagOf(x.sig)
	if !x.checking || i < 0 {
		return ownership.MeansSome
	}
	isVerdict := i == verdict(x.sig)
	gives, withholds := make(map[value]bool), make(map[value]bool)
	for _, e := range x.exits {
		for j, r := range e.results[:i] {
			if x.kinds.counted(x.sig.Results().At(j).Type()) && (isVerdict || e.verdict != zero) {
				owned := r.Known && r.Mode == ownership.Owned && !r.Inert
				gives[e.flag], withholds[e.flag] = gives[e.flag] || owned, withholds[e.flag] || r.absent || r.Known && !owned
			}
		}
	}
	flag := ownership.MeansSome
	switch {
	case gives[zero] && !gives[nonzero] && !gives[unknown] && withholds[nonzero]:
		flag = ownership.MeansNone
	case (gives[zero] || gives[unknown]) && len(gives) > 0 && !withholds[zero] && !withholds[nonzero] && !withholds[unknown]:
		flag = ownership.MeansNothing
	}
	for j := range x.exits {
		switch e := &x.exits[j]; {
		case !isVerdict || e.verdict == unknown:
		case flag == ownership.MeansNone:
			e.verdict = truth(e.verdict == zero)
		case flag == ownership.MeansNothing:
			e.verdict = unknown
		}
	}
	return flag
}

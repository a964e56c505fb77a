package main

import (
	"fmt"
	"os"

	"github.com/arc-for-go/arc/internal/diag/decode"
)

const decodeHelp = `usage: arcgo decode [-layout name] [-as kind] [-obfuscator word] word...

Decode explains a header, a handle or a tagged word, field by field. It also
reads the words of Objective-C, as a debugger shows them, in the classic arm64
and x86-64 layouts.

A word is hexadecimal (0x000001a000100009), binary (0b101) or decimal.

A tagged word is XORed with a random value, its process's obfuscator. Give that
with -obfuscator, or run the program with ARCDEBUG=obfuscate=0. Apple's is the
variable objc_debug_taggedpointer_obfuscator.

`

func decodeMain(args []string) int {
	flags := newFlagSet("decode", decodeHelp)
	layout := flags.String("layout", string(decode.Arc), "the `name` of the runtime's layout: arc, arm64 or x86-64")
	kind := flags.String("as", "", "the `kind` of word, if its bits mislead: header, tagged or handle")
	var obfuscator uint64
	flags.Func("obfuscator", "the `word` that tagged words were XORed with", func(text string) (err error) {
		obfuscator, err = decode.ParseWord(text)
		return err
	})
	var words []string
	for len(args) > 0 { // flags may follow a word
		if _, err := decode.ParseWord(args[0]); err == nil {
			words, args = append(words, args[0]), args[1:]
		} else if err := flags.Parse(args); err != nil {
			return flagStatus(err)
		} else if args = flags.Args(); len(args) > 0 {
			words, args = append(words, args[0]), args[1:]
		}
	}
	if len(words) == 0 {
		flags.Usage()
		return 2
	}
	for i, text := range words {
		word, err := decode.ParseWord(text)
		if err != nil {
			return report(err)
		}
		e, err := decode.Explain(word, decode.Layout(*layout), decode.Kind(*kind), obfuscator)
		if err != nil {
			return report(err)
		}
		if i > 0 {
			fmt.Println()
		}
		if err := e.Print(os.Stdout); err != nil {
			return report(err)
		}
	}
	return 0
}

// Package tagged packs small values into handles.
//
//	63  62  60  59                0
//	1   tag     payload
//	1   1 1 1   class (8)  payload (52)
//
// The functions here work on plain words. A handle is a plain word XORed with
// the process's obfuscator.
package tagged

import (
	"math/rand/v2"

	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/runtime/settings"
)

// A Word is a tagged value without obfuscation.
type Word uint64

// A Tag says what a Word holds.
type Tag uint8

// The tags in use.
const (
	String   Tag = 2
	Number   Tag = 3
	Date     Tag = 6
	Extended Tag = 7
)

const (
	payloadBits = 60
	// ExtendedBits is the width of an extended tag's payload.
	ExtendedBits = 52
)

// Obfuscator keeps programs from forging or depending on tagged words. Its top
// bit is clear.
var Obfuscator = newObfuscator()

func newObfuscator() uint64 {
	if !settings.Current.Obfuscate {
		return 0
	}
	return rand.Uint64() >> 1
}

// Make returns the word with a tag and the low 60 bits of payload.
func Make(tag Tag, payload uint64) Word {
	return Word(header.Tagged) | Word(tag)<<payloadBits | Word(payload%(1<<payloadBits))
}

// MakeExtended returns the word with an extended class and the low 52 bits of payload.
func MakeExtended(class uint8, payload uint64) Word {
	return Make(Extended, uint64(class)<<ExtendedBits|payload%(1<<ExtendedBits))
}

// Of returns the word in a tagged handle.
func Of(h header.Handle) Word { return Word(uint64(h) ^ Obfuscator) }

// Handle returns the handle that holds w.
func (w Word) Handle() header.Handle { return header.Handle(uint64(w) ^ Obfuscator) }

// Tag returns the tag.
func (w Word) Tag() Tag { return Tag(w >> payloadBits % 8) }

// Payload returns the 60 bits below the tag.
func (w Word) Payload() uint64 { return uint64(w) % (1 << payloadBits) }

// Extended returns the class and payload of a word whose tag is Extended.
func (w Word) Extended() (class uint8, payload uint64) {
	return uint8(w >> ExtendedBits), uint64(w) % (1 << ExtendedBits)
}

// signExtend reads the low n bits of v as a signed number.
func signExtend(v uint64, n int) int64 { return int64(v<<(64-n)) >> (64 - n) }

package tagged

// MaxString is the length of the longest tagged string.
const MaxString = 11

// alphabet lists the characters of the 6-bit form; its first 32 are those of
// the 5-bit form.
const alphabet = "eilotrm.apdnsIc ufkMShjTRxgC4013bDNvwyUL2O856P-B79AFKEWV_zGJ/HYX"

// codes maps a byte to its place in the alphabet, or to 0xff.
var codes = func() (table [256]byte) {
	for i := range table {
		table[i] = 0xff
	}
	for i := range len(alphabet) {
		table[alphabet[i]] = byte(i)
	}
	return table
}()

// charBits returns the width of a character in a string of more than 7.
func charBits(length int) int {
	if length <= 9 {
		return 6
	}
	return 5
}

// FromString packs s, if it fits. The low four bits of the payload hold its
// length.
func FromString(s string) (Word, bool) {
	var chars uint64
	switch {
	case len(s) <= 7:
		for i := range len(s) {
			if s[i] >= 0x80 {
				return 0, false
			}
			chars |= uint64(s[i]) << (8 * i)
		}
	case len(s) <= MaxString:
		width := charBits(len(s))
		for i := range len(s) {
			code := codes[s[i]]
			if code>>width != 0 {
				return 0, false
			}
			chars = chars<<width | uint64(code)
		}
	default:
		return 0, false
	}
	return Make(String, chars<<4|uint64(len(s))), true
}

// Len returns the length field of a word whose tag is String.
func (w Word) Len() int { return int(w % 16) }

// Bytes unpacks a word whose tag is String into buf. Len must not exceed
// MaxString.
func (w Word) Bytes(buf *[MaxString]byte) []byte {
	s, chars := buf[:w.Len()], w.Payload()>>4
	if len(s) <= 7 {
		for i := range s {
			s[i] = byte(chars >> (8 * i))
		}
		return s
	}
	width := charBits(len(s))
	for i := len(s) - 1; i >= 0; i-- {
		s[i] = alphabet[chars%(1<<width)]
		chars >>= width
	}
	return s
}

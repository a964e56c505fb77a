// Package arcrt is for twins only: the files that arcgo generates from ARC source.
//
// Do not call it by hand: its functions trust the compiler, and check little.
// It is public, and stays compatible, only because users commit twins.
//
// A place (a variable, field or element) owns the references in it. A value
// that a function here "takes over" is no longer the caller's to release; all
// other arguments are borrowed. Functions whose type parameter is any accept
// counted and plain types alike, and do no counting for plain ones.
package arcrt

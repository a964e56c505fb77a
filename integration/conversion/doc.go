// Package conversion tests arcgo fix on programs that use Arrow.
package conversion

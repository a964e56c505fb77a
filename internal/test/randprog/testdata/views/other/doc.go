// Package other holds the functions that programs call across a package boundary.
package other

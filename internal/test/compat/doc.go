// Package compat holds the project to what it has released.
//
// Everything in testdata/release is frozen. The twins there were written by the
// compiler of commit c968cc8, and each output.txt by a program that ran on its
// runtime. Users have committed such twins, so a failure here is cured by changing
// the code, and never by generating them again. A later release adds a directory.
package compat

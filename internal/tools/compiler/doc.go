// Package compiler writes the twin of an ARC source file.
//
// Each pass is a package, and imports only those before it:
//
//	program   indexes declarations, and finds the contract of each callee
//	check     analyses a declaration, and refuses what cannot be counted
//	flow      turns a function into a graph, with the releases that the rules imply
//	points    finds where the pointers in such a graph may go
//	views     proves each view safe, or keeps its owner, or reports it
//	optimize  finds where nothing can die, and so which variables may borrow
//	text      splices edits into the source, and prints it with line directives
//	lower     makes the edits: the retains, releases and temporaries
//
// The last two decide nothing about lifetimes, and the others write no text.
package compiler

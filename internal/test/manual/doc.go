// Package manual tests the README and the pages in docs/ against the product.
//
// In the tutorial, a go or diff block is for the last file that the text before it
// names. A console block has commands after "$ ", and all that they print, with "..."
// for anything.
//
// In other pages, a go block holds declarations of ARC source. A comment "// refused:"
// or "// warning:" gives part of what the compiler says of its line, and it must say
// nothing else. A function Example must print the words after its "// Output:".
package manual

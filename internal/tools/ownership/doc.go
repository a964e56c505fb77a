// Package ownership says which Go types hold counted references, and what each
// call does with them. The compiler and the checker both work from it.
//
// The operands of a call are its receiver, if it has one, and then its
// arguments. A Contract describes a function by operand and by result. Unless
// something says otherwise, operands are borrowed and results are owned.
package ownership

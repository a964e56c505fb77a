// Package arcstd is for twins only. It has the generic functions of the standard
// library that copy or drop their elements, as they must be for counted types.
//
// Each is named for its package and function, and returns the same. The elements that
// it copies are retained, and those that it drops are released. A home is the scope
// that is to own any slice or map that the function makes. Results that are
// elements belong to the caller, and all arguments are borrowed.
package arcstd

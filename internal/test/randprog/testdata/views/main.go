// The programs of randprog.ViewProgram are added to this module.
package main

import "example.com/m/kit"

func main() { kit.Main() }

// Hello imports arc and does nothing, so it fails only if start-up does.
package main

import _ "github.com/arc-for-go/arc"

func main() {}

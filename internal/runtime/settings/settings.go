// Package settings reads the ARCDEBUG environment variable, once, at start-up.
package settings

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
)

// Settings holds the switches of ARCDEBUG.
type Settings struct {
	HugePages bool // ask for them where memory is dense
	Obfuscate bool // XOR tagged words with a random value
	RawISA    bool // keep whole counts in the side tables
	Tagged    bool // pack small values into their handles
	Trace     bool // record every retain and release
	Zombies   bool // keep freed objects, with their stacks

	ZombieMemory int64 // the most bytes that zombies may hold
}

// Tracked reports whether objects have histories. They are then raw as well.
func (s *Settings) Tracked() bool { return s.Trace || s.Zombies }

const defaultZombieMemory = 256 << 20

// Current is the process's settings.
var Current = fromEnvironment()

func fromEnvironment() Settings {
	s, err := Parse(os.Getenv("ARCDEBUG"))
	if err != nil {
		fmt.Fprintln(os.Stderr, "arc:", err)
		os.Exit(2)
	}
	return s
}

// A key is one switch: its name and how to set it.
type key struct {
	name string
	set  func(value string) error
}

func (s *Settings) keys() []key {
	return []key{
		{"hugepages", boolean(&s.HugePages)},
		{"obfuscate", boolean(&s.Obfuscate)},
		{"rawisa", boolean(&s.RawISA)},
		{"tagged", boolean(&s.Tagged)},
		{"trace", boolean(&s.Trace)},
		{"zombiemem", size(&s.ZombieMemory)},
		{"zombies", boolean(&s.Zombies)},
	}
}

func boolean(p *bool) func(string) error {
	return func(value string) error {
		if value != "0" && value != "1" {
			return fmt.Errorf("must be 0 or 1, not %s", strconv.Quote(value))
		}
		*p = value == "1"
		return nil
	}
}

// size reads a number of bytes, with a unit as in GOMEMLIMIT.
func size(p *int64) func(string) error {
	return func(value string) error {
		digits := strings.TrimRight(value, "KMGTiB")
		n, err := strconv.ParseUint(digits, 10, 63)
		unit := slices.Index([]string{"B", "KiB", "MiB", "GiB", "TiB"}, cmp.Or(value[len(digits):], "B"))
		if err != nil || unit < 0 || n > math.MaxInt64>>(10*unit) {
			return fmt.Errorf("must be a size such as 4096, 512KiB, 64MiB or 2GiB, not %s", strconv.Quote(value))
		}
		*p = int64(n) << (10 * unit)
		return nil
	}
}

// Parse reads comma-separated key=value pairs. As in GODEBUG, the last
// setting of a key wins.
func Parse(text string) (Settings, error) {
	s := Settings{HugePages: true, Obfuscate: true, Tagged: true, ZombieMemory: defaultZombieMemory}
	keys := s.keys()
	for pair := range strings.SplitSeq(text, ",") {
		if strings.TrimSpace(pair) == "" {
			continue
		}
		name, value, _ := strings.Cut(pair, "=")
		name = strings.TrimSpace(name)
		i := slices.IndexFunc(keys, func(k key) bool { return k.name == name })
		if i < 0 {
			var known []string
			for _, k := range keys {
				known = append(known, k.name)
			}
			return s, fmt.Errorf("ARCDEBUG: unknown key %q; the keys are %s", name, strings.Join(known, ", "))
		}
		if err := keys[i].set(strings.TrimSpace(value)); err != nil {
			return s, fmt.Errorf("ARCDEBUG: %s %w", name, err)
		}
	}
	return s, nil
}

package settings

import (
	"cmp"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/test/testkit"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]Settings{
		"":                              {Obfuscate: true, Tagged: true},
		" , ,":                          {Obfuscate: true, Tagged: true},
		"rawisa=1":                      {Obfuscate: true, RawISA: true, Tagged: true},
		"tagged=0":                      {Obfuscate: true},
		"hugepages=0":                   {Obfuscate: true, Tagged: true},
		"obfuscate=0":                   {Tagged: true},
		"rawisa=1,tagged=0,obfuscate=0": {RawISA: true},
		" rawisa = 1 , tagged=0,":       {Obfuscate: true, RawISA: true},
		"rawisa=1,rawisa=0":             {Obfuscate: true, Tagged: true},
		"zombies=1,zombiemem=3MiB":      {Obfuscate: true, Tagged: true, Zombies: true, ZombieMemory: 3 << 20},
		"trace=1,zombiemem=77":          {Obfuscate: true, Tagged: true, Trace: true, ZombieMemory: 77},
	} {
		want.HugePages = !strings.Contains(text, "hugepages")
		want.ZombieMemory = cmp.Or(want.ZombieMemory, defaultZombieMemory)
		if got, err := Parse(text); got != want || err != nil {
			t.Errorf("Parse(%q) = %+v, %v; want %+v", text, got, err, want)
		}
	}
}

func TestParseNamesTheMistake(t *testing.T) {
	for text, want := range map[string]string{
		"rawisa":               `rawisa must be 0 or 1, not ""`,
		"tagged=false":         `tagged must be 0 or 1, not "false"`,
		"tagged=0 rawisa=1":    `tagged must be 0 or 1, not "0 rawisa=1"`,
		"zombiemem=1MB":        `zombiemem must be a size such as`,
		"zombiemem=-1":         `not "-1"`,
		"zombiemem=9000000TiB": `not "9000000TiB"`,
		"RAWISA=1":             `unknown key "RAWISA"`,
		"tagged=0,=1":          `unknown key ""`,
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Parse(%q) = %v, want an error that says %s", text, err, want)
		}
	}
}

func TestUnknownKeyStopsTheProgram(t *testing.T) {
	if testkit.InChild(t) {
		return
	}
	output, status := testkit.Rerun(t, "ARCDEBUG=zombie=1")
	testkit.Equal(t, "exit status", status, 2)
	testkit.Contains(t, output, `arc: ARCDEBUG: unknown key "zombie"; the keys are `, "obfuscate", "rawisa", "tagged")
}

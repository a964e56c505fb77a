// Package cgroup reads the memory limit that Linux puts on the process.
package cgroup

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"
)

// None is the limit of a process that has none.
const None = math.MaxInt64

// MemoryLimit returns the lowest limit of the process's control group and of those
// above it that can be seen. The files are read from root, which stands for "/".
func MemoryLimit(root fs.FS) (int64, error) {
	groups, err := fs.ReadFile(root, "proc/self/cgroup")
	if errors.Is(err, fs.ErrNotExist) {
		return None, nil
	} else if err != nil {
		return 0, err
	}
	group, version1 := memoryGroup(string(groups))
	if group == "" {
		return None, nil
	}
	mounts, err := fs.ReadFile(root, "proc/self/mountinfo")
	if err != nil {
		return 0, err
	}
	top, below, ok := findMount(string(mounts), group, version1)
	if !ok {
		return 0, fmt.Errorf("the control group %s is not mounted", group)
	}
	file := "memory.max"
	if version1 {
		file = "memory.limit_in_bytes"
	}
	for lowest := int64(None); ; below = path.Dir(below) {
		limit, err := readLimit(root, path.Join(top, below, file)[1:])
		if lowest = min(lowest, limit); err != nil || below == "/" {
			return lowest, err
		}
	}
}

// memoryGroup finds the group in lines of "number:controllers:path". Version 2 has no
// controllers there, and has memory only if version 1 does not.
func memoryGroup(groups string) (group string, version1 bool) {
	for line := range strings.SplitSeq(groups, "\n") {
		switch fields := strings.SplitN(line, ":", 3); {
		case len(fields) < 3:
		case hasMemory(fields[1]):
			return fields[2], true
		case fields[1] == "":
			group = fields[2]
		}
	}
	return group, false
}

func hasMemory(list string) bool { return slices.Contains(strings.Split(list, ","), "memory") }

var unescape = strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`)

// findMount returns the mount point that shows a group, and the group's path below it.
// A line is "id parent device root point options... - type source options".
func findMount(mounts, group string, version1 bool) (top, below string, ok bool) {
	for line := range strings.SplitSeq(mounts, "\n") {
		before, after, _ := strings.Cut(line, " - ")
		mount, system := strings.Fields(before), strings.Fields(after)
		if len(mount) < 5 || len(system) < 3 || version1 && (system[0] != "cgroup" || !hasMemory(system[2])) || !version1 && system[0] != "cgroup2" {
			continue
		}
		below, ok := strings.CutPrefix(group+"/", strings.TrimSuffix(unescape.Replace(mount[3]), "/")+"/")
		if ok && !strings.HasPrefix(below, "../") {
			return unescape.Replace(mount[4]), path.Clean("/" + below), true
		}
	}
	return "", "", false
}

func readLimit(root fs.FS, name string) (int64, error) {
	data, err := fs.ReadFile(root, name)
	text := strings.TrimSpace(string(data))
	if errors.Is(err, fs.ErrNotExist) || text == "max" {
		return None, nil
	} else if err != nil {
		return 0, err
	}
	limit, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return 0, fmt.Errorf("/%s: %w", name, err)
	}
	if limit >= 1<<62 { // version 1 has no word for none
		return None, nil
	}
	return int64(limit), nil
}

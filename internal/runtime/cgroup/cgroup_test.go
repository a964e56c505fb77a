package cgroup

import (
	"fmt"
	"testing"
	"testing/fstest"

	"github.com/arc-for-go/arc/internal/test/testkit"
)

func TestMemoryLimit(t *testing.T) {
	const (
		groups, mounts = "proc/self/cgroup", "proc/self/mountinfo"
		unified        = "22 1 8:1 / / rw - ext4 /dev/sda rw\n30 22 0:26 / /sys/fs/cgroup rw shared:9 - cgroup2 cgroup2 rw\n"
		hybrid         = "31 22 0:27 / /cg/cpu rw - cgroup cgroup rw,cpu\n32 22 0:28 /docker/a /cg/my\\040memory rw - cgroup cgroup rw,memory\n" + unified
	)
	for name, test := range map[string]struct {
		files map[string]string
		want  int64
		err   string
	}{
		"no control groups": {want: None},
		"container":         {files: map[string]string{groups: "0::/\n", mounts: unified, "sys/fs/cgroup/memory.max": "1000\n"}, want: 1000},
		"no limit":          {files: map[string]string{groups: "0::/a\n", mounts: unified, "sys/fs/cgroup/a/memory.max": "max\n"}, want: None},
		"limit above": {files: map[string]string{
			groups: "0::/a/b:c/d\n", mounts: unified, "sys/fs/cgroup/a/memory.max": "500\n", "sys/fs/cgroup/a/b:c/d/memory.max": "900\n",
		}, want: 500},
		"version 1": {files: map[string]string{
			groups: "0::/\n4:memory:/docker/a\n", mounts: hybrid, "cg/my memory/memory.limit_in_bytes": "700\n", "sys/fs/cgroup/memory.max": "1\n",
		}, want: 700},
		"version 1 with no limit": {files: map[string]string{
			groups: "4:memory:/docker/a\n", mounts: hybrid, "cg/my memory/memory.limit_in_bytes": "9223372036854771712\n",
		}, want: None},
		"outside the mount":     {files: map[string]string{groups: "4:memory:/docker/ab\n", mounts: hybrid}, err: "/docker/ab is not mounted"},
		"outside the namespace": {files: map[string]string{groups: "0::/../a\n", mounts: unified}, err: "not mounted"},
		"junk":                  {files: map[string]string{groups: "0::/\n", mounts: unified, "sys/fs/cgroup/memory.max": "1G"}, err: "/sys/fs/cgroup/memory.max"},
	} {
		t.Run(name, func(t *testing.T) {
			root := fstest.MapFS{}
			for name, text := range test.files {
				root[name] = &fstest.MapFile{Data: []byte(text)}
			}
			limit, err := MemoryLimit(root)
			testkit.Equal(t, "failure", err != nil, test.err != "")
			testkit.Contains(t, fmt.Sprint(err), test.err)
			testkit.Equal(t, "limit", limit, test.want)
		})
	}
}

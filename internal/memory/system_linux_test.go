package memory

import (
	"math"
	"testing"
	"testing/fstest"
)

func TestControlGroupTakesTheLeastLimitAboveTheProcess(t *testing.T) {
	const groups, top = "proc/self/cgroup", "sys/fs/cgroup/"
	for name, c := range map[string]struct {
		files map[string]string
		want  float64
	}{
		"none":      {nil, math.Inf(1)},
		"unlimited": {map[string]string{groups: "0::/\n", top + "memory.max": "max\n"}, math.Inf(1)},
		"parent": {map[string]string{
			groups: "0::/job/step\n", top + "job/step/memory.max": "900\n", top + "job/memory.max": "700\n", top + "other/memory.max": "1\n",
		}, 700},
		"version 1": {map[string]string{
			groups: "5:cpu,cpuacct:/other\n4:memory:/job\n", top + "memory/job/memory.limit_in_bytes": "500\n", top + "memory/other/memory.limit_in_bytes": "1\n",
		}, 500},
		"container": {map[string]string{groups: "4:memory:/docker/1f\n", top + "memory/memory.limit_in_bytes": "300\n"}, 300},
	} {
		root := fstest.MapFS{}
		for file, text := range c.files {
			root[file] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := controlGroup(root); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestCheckRefusesMoreThanTheMachineHas(t *testing.T) {
	if err := Check(1e6); err != nil {
		t.Error(err)
	}
	if Check(2*physical()) == nil {
		t.Error("twice the machine's memory fits")
	}
}

func TestTheCommitLimitCountsOnlyWithoutOvercommit(t *testing.T) {
	for mode, want := range map[string]float64{"0\n": math.Inf(1), "2\n": 2 << 30} {
		root := fstest.MapFS{
			"proc/sys/vm/overcommit_memory": {Data: []byte(mode)},
			"proc/meminfo":                  {Data: []byte("MemTotal: 8388608 kB\nCommitLimit: 4194304 kB\nCommitted_AS: 1048576 kB\n")},
		}
		if got := uncommitted(root); got != want {
			t.Errorf("mode %q: got %v, want %v", mode, got, want)
		}
	}
}

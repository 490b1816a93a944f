package vec

import (
	"os"
	"runtime"
	"strings"
	"testing"
)

func TestMakeLeavesTheCollectorAndThePagesAlone(t *testing.T) {
	advised := func() int {
		maps, _ := os.ReadFile("/proc/self/smaps") // only Linux has it
		return strings.Count(string(maps), " hg")
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	ranges := advised()
	x := Make(10 << 20)
	if runtime.ReadMemStats(&after); after.NumForcedGC != before.NumForcedGC || advised() != ranges {
		t.Errorf("%d forced collections, and %d more ranges of huge pages", after.NumForcedGC-before.NumForcedGC, advised()-ranges)
	}
	runtime.KeepAlive(x)
}

package main

import (
	"math"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"slices"

	_ "github.com/kipm-go/kipm/cmd/kipm/internal/firstheap" // for the heap's first pages
	"github.com/kipm-go/kipm/internal/memory"
)

// Go's default lets garbage grow as large as the live heap. That collects too often
// for a small model and doubles the memory of a large one, whose arrays of numbers
// cost next to nothing to mark. So the allowance is a fixed size, or a share if that is more.
// The share follows the part of the heap that holds pointers, such as a model's names, since that is what a collection costs.
const (
	garbageBytes                            = 10 << 20
	garbagePerPointerByte                   = 5
	leastGarbagePercent, mostGarbagePercent = 5, 20
	// smallestHeap is what the runtime takes the heap to be at least.
	smallestHeap = 4 << 20
)

// heapShare of the memory limit is where no more garbage is allowed. The rest is for the gaps between large arrays.
const heapShare = 0.85

func init() {
	// The limit is set after the first collection, so that a small solve does not spend time on finding it.
	runtime.AddCleanup(new(*byte), func(struct{}) {
		if limit := memory.Least().Bytes; os.Getenv("GOMEMLIMIT") == "" && limit < math.MaxInt64 {
			debug.SetMemoryLimit(int64(heapShare * limit))
		}
	}, struct{}{})
	if os.Getenv("GOGC") == "" {
		allowGarbage(smallestHeap, 0)
	}
}

// freshHeap is set by main. In a heap that has been used, as when a test runs many commands, preparing it would clear gigabytes.
var freshHeap bool

// expectModel prepares the heap for the given files, or for a model of unknown size if there are none.
func expectModel(paths []string) {
	// A solve takes up to heapPerByte times the size of a model's text, which compression divides by up to packing.
	// Below leastFile, preparing costs more than it saves.
	const heapPerByte, packing, leastFile = 40, 5, 300_000
	// A small model can have a large factor.
	const leastHeap = 64 << 20
	size := math.Inf(1)
	if len(paths) > 0 {
		if info, err := os.Stat(paths[0]); err == nil && info.Mode().IsRegular() {
			size = float64(info.Size())
		}
	}
	if freshHeap && size >= leastFile {
		if len(paths) > 0 && slices.Contains([]string{".gz", ".bz2"}, filepath.Ext(paths[0])) {
			size *= packing
		}
		memory.PreferHugePages(leastHeap + heapPerByte*size)
	}
}

// garbagePercent is the allowance for a live heap of which so many bytes hold pointers.
func garbagePercent(live, pointers uint64) int {
	live = max(live, smallestHeap)
	share := min(max(100*garbagePerPointerByte*pointers/live, leastGarbagePercent), mostGarbagePercent)
	return int(max(share, 100*garbageBytes/live))
}

// allowGarbage sets the allowance, and arranges to set it again after the next collection.
func allowGarbage(live, pointers uint64) {
	debug.SetGCPercent(garbagePercent(live, pointers))
	runtime.AddCleanup(new(*byte), func(struct{}) {
		sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
		metrics.Read(sample)
		allowGarbage(sample[0].Value.Uint64(), sample[1].Value.Uint64())
	}, struct{}{})
}

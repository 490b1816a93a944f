package prefault

import (
	"syscall"
	"unsafe"
)

const (
	// chunk is the aligned unit in which the runtime maps its heap.
	chunk = 4 << 20
	// populateWrite is MADV_POPULATE_WRITE, of Linux 5.14.
	populateWrite = 23
)

// anchor lies in the heap.
var anchor *int

func init() {
	anchor = new(int)
	// The advice changes no contents, and a kernel may refuse it.
	_, _, _ = syscall.RawSyscall(syscall.SYS_MADVISE, uintptr(unsafe.Pointer(anchor))&^(chunk-1), chunk, populateWrite)
}

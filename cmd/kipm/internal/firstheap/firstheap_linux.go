package firstheap

import (
	"syscall"
	"unsafe"
)

// chunk is the aligned unit in which the runtime maps its heap.
const chunk = 4 << 20

// anchor lies in the heap.
var anchor *int

func init() {
	anchor = new(int)
	// The advice changes no contents, and a kernel may refuse it.
	_, _, _ = syscall.RawSyscall(syscall.SYS_MADVISE, uintptr(unsafe.Pointer(anchor))&^(chunk-1), chunk, syscall.MADV_HUGEPAGE)
}

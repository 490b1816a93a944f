package hugepages

import (
	"syscall"
	"unsafe"
)

// chunk is the aligned unit in which the runtime maps its heap.
const chunk = 4 << 20

var (
	wanted bool
	// anchor lies in the heap.
	anchor *int
)

func init() {
	godebug, _ := syscall.Getenv("GODEBUG")
	wanted, anchor = !disabledBy(godebug), new(int)
	advise(uintptr(unsafe.Pointer(anchor))&^(chunk-1), chunk)
}

// disabledBy follows the runtime, for which the last setting counts.
func disabledBy(godebug string) (disabled bool) {
	const key = "disablethp="
	for start, end := 0, 0; end <= len(godebug); end++ {
		if end < len(godebug) && godebug[end] != ',' {
			continue
		}
		if setting := godebug[start:end]; len(setting) > len(key) && setting[:len(key)] == key {
			disabled = setting[len(key):] != "0"
		}
		start = end + 1
	}
	return disabled
}

// Wanted reports whether Advise does anything.
func Wanted() bool { return wanted }

// Advise asks for huge pages for the whole pages of a slice. The advice stays with those addresses after the slice is freed.
func Advise[T byte | float64](x []T) {
	var element T
	first, page := uintptr(unsafe.Pointer(unsafe.SliceData(x))), uintptr(syscall.Getpagesize())
	start, end := (first+page-1)&^(page-1), (first+uintptr(len(x))*unsafe.Sizeof(element))&^(page-1)
	if start < end {
		advise(start, end-start)
	}
}

func advise(start, length uintptr) {
	if wanted {
		// The advice changes no contents, and a kernel may refuse it.
		_, _, _ = syscall.RawSyscall(syscall.SYS_MADVISE, start, length, syscall.MADV_HUGEPAGE)
	}
}

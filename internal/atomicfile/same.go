package atomicfile

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"
)

// Same reports whether two paths lead to one regular file, or will once it and its folders have been created.
func Same(a, b string) bool {
	if info, err := os.Stat(a); err == nil && !info.Mode().IsRegular() {
		return false
	}
	first, restOfFirst := nearest(a)
	second, restOfSecond := nearest(b)
	return os.SameFile(first, second) && restOfFirst == restOfSecond
}

// nearest splits a path into the deepest file or folder that exists, which is nil if there is none, and the rest.
func nearest(path string) (existing os.FileInfo, rest string) {
	// Only a loop of links makes a path deeper than this.
	const deepest = 4096
	for range deepest {
		if info, err := os.Stat(cmp.Or(path, ".")); err == nil {
			return info, filepath.Clean(rest)
		}
		target := Target(strings.TrimRight(filepath.FromSlash(path), string(filepath.Separator)))
		folder, name := filepath.Split(target)
		if name == "" {
			break
		}
		path, rest = folder, filepath.Join(name, rest)
	}
	return nil, ""
}

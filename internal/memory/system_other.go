//go:build !linux

package memory

func systemLimits() []Limit { return nil }

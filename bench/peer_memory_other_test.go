//go:build !linux

package bench_test

import (
	"context"
	"os"
	"time"
)

// The peak resident size of a program is measured only on Linux.

func exitMemory(*os.ProcessState) float64 { return 0 }

func watchMemory(context.Context, string, []string, time.Duration) float64 { return 0 }

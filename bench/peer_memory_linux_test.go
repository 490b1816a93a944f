package bench_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"
)

// peakMemory returns the peak resident size of a running process so far, or zero.
func peakMemory(pid int) float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kilobytes float64
	_, _ = fmt.Sscan(rest, &kilobytes)
	return 1024 * kilobytes
}

// exitMemory returns the peak resident size that came with an exit status. That figure is
// at least this process's own size at the fork, so the result is zero unless it is larger.
func exitMemory(state *os.ProcessState) float64 {
	if bytes := 1024 * float64(state.SysUsage().(*syscall.Rusage).Maxrss); bytes > peakMemory(os.Getpid()) {
		return bytes
	}
	return 0
}

// watchMemory runs a command only to poll its peak resident size. Polling takes some per cent of a core, so the run is not timed.
func watchMemory(ctx context.Context, folder string, args []string, limit time.Duration) (bytes float64) {
	const period = 2 * time.Millisecond
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	if cmd.Dir = folder; cmd.Start() != nil {
		return 0
	}
	done := make(chan error)
	go func() { done <- cmd.Wait() }()
	for tick := time.Tick(period); ; {
		select {
		case <-done:
			return bytes
		case <-tick:
			bytes = max(bytes, peakMemory(cmd.Process.Pid))
		}
	}
}

func TestASmallProgramIsNotChargedThisOnesMemory(t *testing.T) {
	cmd := exec.Command("true")
	if err := cmd.Run(); err != nil {
		t.Fatal(err)
	}
	if bytes := exitMemory(cmd.ProcessState); bytes != 0 {
		t.Errorf("the exit status gives %v bytes", bytes)
	}
	own := peakMemory(os.Getpid())
	if bytes := watchMemory(t.Context(), t.TempDir(), []string{"sleep", "1"}, time.Minute); bytes <= 0 || bytes >= own {
		t.Errorf("polling gives %v bytes, and this process has %v", bytes, own)
	}
}

package main

import (
	"io"
	"strings"
	"testing"
)

func TestSeveralRanksNeedTheBuildTag(t *testing.T) {
	built := join
	join = nil
	t.Cleanup(func() { join = built })
	t.Setenv("PMI_RANK", "0")
	for _, c := range []struct {
		size, choice string
		refused      bool
	}{{"2", "", true}, {"2", "0", false}, {"1", "", false}} {
		t.Setenv("PMI_SIZE", c.size)
		t.Setenv("KIPM_MPI", c.choice)
		var stderr strings.Builder
		code := launch(t.Context(), []string{"solve", "--generate", "transport:size=3"}, io.Discard, &stderr)
		if (code != 0) != c.refused || strings.Contains(stderr.String(), "-tags mpi") != c.refused {
			t.Errorf("%+v: exit code %d, %q", c, code, stderr.String())
		}
	}
}

// lonely is the world of an MPI library that does not know its launcher.
type lonely struct{}

func (lonely) Rank() int                   { return 0 }
func (lonely) Size() int                   { return 1 }
func (lonely) Threads() int                { return 1 }
func (lonely) Sum([]float64)               {}
func (lonely) Max([]float64)               {}
func (lonely) Gather(data []byte) [][]byte { return [][]byte{data} }
func (lonely) Close()                      {}

func TestRankJoinsAfterFlagsAndWarnsIfAlone(t *testing.T) {
	built := join
	join = func() (world, error) { return lonely{}, nil }
	t.Cleanup(func() { join = built })
	t.Setenv("KIPM_MPI", "")
	t.Setenv("OMPI_COMM_WORLD_RANK", "0")
	for size, warned := range map[string]bool{"1": false, "4": true} {
		t.Setenv("OMPI_COMM_WORLD_SIZE", size)
		var stdout, stderr strings.Builder
		code := launch(t.Context(), []string{"--threads", "1", "solve", "--generate", "transport:size=3"}, &stdout, &stderr)
		if code != 0 || !strings.Contains(stdout.String(), "ranks: 1") || strings.Contains(stderr.String(), "warning: the launcher") != warned {
			t.Errorf("%s ranks: exit code %d, %q, %q", size, code, stdout.String(), stderr.String())
		}
	}
}

func TestEveryRankOfHydraWithAPortIsRecognised(t *testing.T) {
	built := join
	t.Cleanup(func() { join = built })
	t.Setenv("KIPM_MPI", "")
	t.Setenv("MPI_LOCALNRANKS", "2")
	for _, rank := range []string{"0", "1"} {
		t.Setenv("PMI_ID", rank)
		for want, joiner := range map[string]func() (world, error){"-tags mpi": nil, "ranks: 1": func() (world, error) { return lonely{}, nil }} {
			var output strings.Builder
			join = joiner
			if launch(t.Context(), []string{"solve", "--generate", "transport:size=3"}, &output, &output); !strings.Contains(output.String(), want) {
				t.Errorf("rank %s: no %q in %q", rank, want, output.String())
			}
		}
	}
}

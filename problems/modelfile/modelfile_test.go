package modelfile_test

import (
	"context"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kipm-go/kipm/problems"
	"github.com/kipm-go/kipm/problems/generate"
	"github.com/kipm-go/kipm/problems/internal/formattest"
	"github.com/kipm-go/kipm/problems/modelfile"
)

func generated(t *testing.T, spec string) problems.Problem {
	p, err := generate.New(spec, 1)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func save(t *testing.T, path, text string) {
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestRoundTrip(t *testing.T) {
	t.Chdir(t.TempDir())
	for paths, spec := range map[string]string{
		"a.mps": "gridflow:side=3", "a.MPS.GZ": "bonnans:size=6", "a.qps": "qp:rows=4,columns=9", "a": "packing:rows=5,columns=7",
		"a.dat-s.gz": "theta:vertices=5,edges=4", "b.gz": "maxcut:vertices=5,edges=4",
		"M.mtx.gz q.mtx": "kheirfam:size=4", "Q.mtx R.mtx h": "horizontal:size=6",
	} {
		want := generated(t, spec)
		if err := modelfile.Write(want, strings.Fields(paths)...); err != nil {
			t.Fatal(err)
		}
		got, warnings, err := modelfile.Read(t.Context(), strings.Fields(paths)...)
		if err != nil || warnings != nil {
			t.Fatalf("%s: warnings %q, error %v", paths, warnings, err)
		}
		formattest.Same(t, got, want)
	}
}

// pipeToStdin returns the writing end of a pipe that is standard input for the rest of the test.
func pipeToStdin(t *testing.T) *os.File {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	before := os.Stdin
	os.Stdin = r
	t.Cleanup(func() { os.Stdin, _, _ = before, r.Close(), w.Close() })
	return w
}

func TestStandardInputIsRecognised(t *testing.T) {
	const lp = "min [2] + 0; x [0, +Inf]"
	formattest.CheckReadings(t, func(text string) (problems.Problem, []string, error) {
		w := pipeToStdin(t)
		if _, err := w.WriteString(text); err != nil || w.Close() != nil {
			t.Fatal("cannot fill the pipe")
		}
		return modelfile.Read(context.Background(), "-")
	}, []formattest.Reading{
		{Name: "mps", Text: "* remark\n\nROWS\n N o\n N p\nCOLUMNS\n x o 2\nENDATA", Want: lp, Warnings: []string{"standard input:5:"}},
		{Name: "mps with a sense", Text: "*SENSE:Maximize\nROWS\n N o\nCOLUMNS\n x o 2\nENDATA", Want: lp, Warnings: []string{"only a comment"}},
		{Name: "lp", Text: "\ufeffMinimize\r\n 2 x\r\nEnd", Want: lp},
		{Name: "lp with a comment", Text: "\\ remark\nmin 2 x\nend", Want: lp},
		{Name: "sdpa", Text: "* remark\n1\n1\n1\n2\n1 1 1 1 3", Want: "[{1 false}] [2] map[[1 0 0 0]:3]"},
	})
}

func TestMPSUnderTheExtensionLP(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.lp")
	formattest.CheckReadings(t, func(text string) (problems.Problem, []string, error) {
		save(t, path, text)
		return modelfile.Read(t.Context(), path)
	}, []formattest.Reading{{Name: "mps", Text: "NAME m\nROWS\n N o\nCOLUMNS\n x o 2\nENDATA", Want: "min [2] + 0; x [0, +Inf]"}})
}

func TestCancellingLeavesABlockedRead(t *testing.T) {
	w := pipeToStdin(t)
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		// More than a pipe holds, so reading is under way by the time that this returns.
		_, _ = w.WriteString(strings.Repeat("* remark\n", 1<<15))
		cancel()
	}()
	if _, _, err := modelfile.Read(ctx, "-"); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestReadFaultsNameTheFile(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := modelfile.Write(generated(t, "csizmadia:size=3"), "M.mtx", "q.mtx"); err != nil {
		t.Fatal(err)
	}
	save(t, "short.mtx", "%%MatrixMarket matrix array real general\n1 1\n1\n")
	save(t, "bad.lp", "min\n x y\n")
	save(t, "plan.txt", "/* plan */\nmax: x;\n")
	save(t, "notes.txt", "\nDear reader\n")
	for paths, want := range map[string]string{
		"":                "not 0 files",
		"bad.lp":          "bad.lp:2: ",
		"notes.txt":       "notes.txt:2: \"Dear reader\" does not start",
		"plan.txt":        "lp_solve",
		"M.mtx":           "M.mtx: one Matrix Market file",
		"q.mtx M.mtx":     "q.mtx: expected a square matrix",
		"M.mtx M.mtx":     "M.mtx:2: expected a vector",
		"M.mtx short.mtx": "short.mtx: has 1 elements",
		"M.mtx bad.lp":    "bad.lp: give this model by itself",
	} {
		if _, _, err := modelfile.Read(t.Context(), strings.Fields(paths)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want …%s…", paths, err, want)
		}
	}
	if _, _, err := modelfile.Read(t.Context(), "absent.mps"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v for a missing file", err)
	}
}

func TestFailedWriteChangesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "Q.mtx", "old")
	lp, one := generated(t, "transport:size=2"), mat.NewDense(1, 1, []float64{1})
	for paths, p := range map[string]problems.Problem{
		"a.lp": lp, "a.mps.bz2": lp, "a.mps b.mps": lp, "absent/a.mps": lp, "a.mps": (*problems.LP)(nil),
		"Q.mtx ./Q.mtx":     &problems.LCP{M: one, Q: []float64{1}},
		"Q.mtx R.mtx h.mtx": &problems.HorizontalLCP{Q: one, R: mat.NewDense(1, 1, []float64{math.NaN()}), H: []float64{1}},
	} {
		err := modelfile.Write(p, strings.Fields(paths)...)
		left, _ := filepath.Glob("*")
		if text, _ := os.ReadFile("Q.mtx"); err == nil || !slices.Equal(left, []string{"Q.mtx"}) || string(text) != "old" {
			t.Errorf("%s: error %v, files %q, content %q", paths, err, left, text)
		}
	}
}

func TestPublicSetsRead(t *testing.T) {
	root := os.Getenv("KIPM_DATA")
	if root == "" {
		t.Skip("KIPM_DATA is not set")
	}
	var models []string
	for _, pattern := range []string{"*.[mq]ps.gz", "*.lp.gz", "*.dat-s.gz"} {
		found, _ := filepath.Glob(filepath.Join(root, "*", pattern))
		models = append(models, found...)
	}
	matrices, _ := filepath.Glob(filepath.Join(root, "*", "*.M.mtx"))
	if len(models) == 0 {
		t.Fatalf("no models under %s", root)
	}
	for _, path := range append(models, matrices...) {
		paths := []string{path}
		if name, ok := strings.CutSuffix(path, ".M.mtx"); ok {
			paths = append(paths, name+".q.mtx")
		}
		p, _, err := modelfile.Read(t.Context(), paths...)
		if err == nil {
			err = p.Validate()
		}
		if err != nil {
			t.Errorf("%s: %v", path, err)
		}
	}
}

package main

import (
	"cmp"
	"fmt"
	"go/doc"
	"go/format"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// lastRelease is the folder that holds the source of the last release.
func lastRelease(t *testing.T) string {
	folder := os.Getenv("KIPM_RELEASE")
	if folder == "" {
		t.Skip("it needs the source of the last release; run .ci/release")
	}
	return folder
}

// userModule is a module of a user's own, which imports this tree.
type userModule struct {
	*testing.T
	folder string
}

func newUserModule(t *testing.T) userModule {
	const module = "github.com/kipm-go/kipm"
	m := userModule{t, t.TempDir()}
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	m.write("go.sum", m.read("../../go.sum"))
	m.write("go.mod", strings.Replace(m.read("../../go.mod"), "module "+module, "module user", 1)+
		fmt.Sprintf("\nrequire %s v0.0.0\n\nreplace %[1]s => %q\n", module, root))
	return m
}

func (m userModule) read(path string) string {
	data, err := os.ReadFile(path)
	if err != nil {
		m.Fatal(err)
	}
	return string(data)
}

func (m userModule) write(name, text string) {
	path := filepath.Join(m.folder, name)
	if err := cmp.Or(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(text), 0o666)); err != nil {
		m.Fatal(err)
	}
}

func (m userModule) run(command ...string) (output string, err error) {
	cmd := exec.CommandContext(m.Context(), command[0], command[1:]...)
	cmd.Dir, cmd.Env = m.folder, append(os.Environ(), "GOWORK=off")
	text, err := cmd.CombinedOutput()
	return string(text), err
}

func (m userModule) wantOutput(want string, command ...string) {
	if got, err := m.run(command...); err != nil || !strings.HasSuffix(got, want) {
		m.Fatalf("%s: want %q, got %v and\n%s", command, want, err, got)
	}
}

var (
	failedExample = regexp.MustCompile(`(?s)^\S+\n--- FAIL: [^\n]*\ngot:\n(.*)\nwant:\n(.*?)\n(FAIL\n.*)?$`)
	passedExample = regexp.MustCompile(`(?m)^--- PASS: `)
	decimalNumber = regexp.MustCompile(`\d+(\.\d+)?`)
)

// withoutCounts blanks the whole numbers, which a release may change. Objectives and solutions have decimals.
func withoutCounts(text string) string {
	return decimalNumber.ReplaceAllStringFunc(text, func(number string) string {
		if strings.Contains(number, ".") {
			return number
		}
		return "N"
	})
}

// addExamples copies those of a test file, and counts the ones that go test will run.
func (m userModule) addExamples(name, source string) (runnable int) {
	positions := token.NewFileSet()
	file, err := parser.ParseFile(positions, name, source, parser.ParseComments)
	if err != nil {
		m.Fatal(err)
	}
	for _, example := range doc.Examples(file) {
		if example.Output != "" {
			runnable++
		}
		if !strings.Contains(source, "\nfunc Test") {
			m.write(name, source)
			continue
		}
		// The tests beside it may import internal packages, so it is cut out as a program.
		var program strings.Builder
		if example.Play == nil || format.Node(&program, positions, example.Play) != nil {
			m.Fatalf("%s: Example%s does not stand alone", name, example.Name)
		}
		if example.Output != "" {
			fmt.Fprintf(&program, "func Example() {\nmain()\n/* Output:\n%s*/\n}\n", example.Output)
		}
		m.write(filepath.Join(filepath.Dir(name), "Example"+example.Name, "main_test.go"), program.String())
	}
	return runnable
}

func TestLastReleaseExamples(t *testing.T) {
	release, m, examples := lastRelease(t), newUserModule(t), 0
	if err := fs.WalkDir(os.DirFS(release), ".", func(name string, _ fs.DirEntry, err error) error {
		if err == nil && strings.HasSuffix(name, "_test.go") {
			examples += m.addExamples(name, m.read(filepath.Join(release, name)))
		}
		return err
	}); err != nil {
		t.Fatal(err)
	}
	output, _ := m.run("go", "test", "-v", "-run", "^Example", "./...") // it also fails if only a count differs
	runs := strings.Split(output, "=== RUN   ")[1:]
	if examples == 0 || len(runs) != examples || strings.Contains(output, " failed]") {
		t.Fatalf("%d of %d examples ran:\n%s", len(runs), examples, output)
	}
	for _, run := range runs {
		if texts := failedExample.FindStringSubmatch(run); !passedExample.MatchString(run) && (texts == nil || withoutCounts(texts[1]) != withoutCounts(texts[2])) {
			t.Error(run)
		}
	}
}

func TestLastReleaseOutsideProgram(t *testing.T) {
	release, m := lastRelease(t), newUserModule(t)
	m.write("main.go", m.read(filepath.Join(release, "ipm/testdata/outside/main.go")))
	m.write("pairs.go", `package main

import "github.com/kipm-go/kipm/ipm"

type wrapped struct{ ipm.Method }

var pairs = [][2]ipm.Method{{ipm.Mehrotra{}, wrapped{ipm.Mehrotra{}}}, {ipm.Potential{}, wrapped{ipm.Potential{}}}}
`)
	m.wantOutput("2 methods agree\n", "go", "run", ".", "transport:size=5", "monotone:size=6")
}

func TestLastReleaseMPIExample(t *testing.T) {
	release, m := lastRelease(t), newUserModule(t)
	m.write("main.go", m.read(filepath.Join(release, "mpi/example/main.go")))
	m.wantOutput("", "go", "build", "-tags", "mpi", "-o", "example")
	launcher := strings.Fields(cmp.Or(os.Getenv("KIPM_MPIEXEC"), "mpiexec -hosts localhost -iface lo"))
	// The best assignment pairs worker i with task 31 - i.
	m.wantOutput("optimal: 4960.00\n", slices.Concat(launcher, []string{"-n", "2", "./example"})...)
}

func TestLastReleaseTutorial(t *testing.T) {
	followTutorial(t, filepath.Join(lastRelease(t), "docs/tutorial.md"))
}

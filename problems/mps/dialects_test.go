package mps_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/kipm-go/kipm/problems"
	"github.com/kipm-go/kipm/problems/internal/formattest"
	"github.com/kipm-go/kipm/problems/mps"
)

const (
	// fixedHead has 5 lines.
	fixedHead = "NAME          T\nROWS\n N  obj\n G  c1\nCOLUMNS\n"
	fixedTail = "RHS\n    rhs       c1        4\nENDATA"
	fixedLP   = "min [2] + 0; [1] in [4, +Inf]; x [0, +Inf]"

	// twoRows has 7 lines, all in the fixed columns.
	twoRows = "NAME          T\nROWS\n N  obj\n G  c1\n G  c2\nCOLUMNS\n    x         obj       2              c1        1\n"

	// twoWays ends in a line that is the column "x1  z  2" in fixed layout.
	twoWays = "NAME T\nROWS\n N  z\n G  capacity\nCOLUMNS\n    x1  z  2  capacity  1\n"
)

var dialects = []formattest.Reading{
	{Name: "free, as a later line shows", Text: twoWays + "RHS\n    rhs  capacity  4\nENDATA", Want: fixedLP},
	{Name: "free, as a distant line shows", Text: twoWays + strings.Repeat("* größe\n", 1<<16) + "RHS\n    rhs  capacity  4\nENDATA", Want: fixedLP},
	{
		Name: "fixed, as a later line shows", Text: twoWays + "BOUNDS\n UP bnd       x1  z  2  5\nENDATA",
		Want: "min [0] + 0; [1] in [0, +Inf]; x [0, 5]",
	},
	{
		Name: "free, as a bound on the column shows", Text: fixedHead + "    x obj 2   c1        1\nBOUNDS\n UP bnd       x         5\nENDATA",
		Want: "min [2] + 0; [1] in [0, +Inf]; x [0, 5]",
	},
	{
		Name: "fixed, as the column's next line shows", Text: twoWays + "    x1  z  2  z         3\nENDATA",
		Want: "min [3] + 0; [1] in [0, +Inf]; x [0, +Inf]",
	},
	{
		Name: "either layout, padded", Text: fixedHead + "    x  c1  1  obj       2\n" + fixedTail,
		Want: fixedLP,
	},
	{
		Name: "a marker with no name", Text: fixedHead + "              'MARKER'                 'INTORG'\n    x         obj       2\nBOUNDS\n UP b x 5\nENDATA",
		Want: "min [2] + 0; [0] in [0, +Inf]; x [0, 5] int",
	},
	{
		Name: "a short entry first on a line of RHS", Want: "min [2] + 0; [1] in [4, +Inf]; [0] in [5, +Inf]; x [0, +Inf]",
		Text: twoRows + "RHS\n    rhs c1 4  c2        5\nENDATA",
	},
	{
		Name: "a short entry first on a line of RANGES", Want: "min [2] + 0; [1] in [0, 4]; [0] in [0, 5]; x [0, +Inf]",
		Text: twoRows + "RANGES\n    c1 4      c2        5\nENDATA",
	},
	{
		Name: "a short entry before a blank column", Want: "min [2 3] + 0; [1 1] in [0, +Inf]; x " + plain,
		Text: fixedHead + "    x obj 2   c1        1\n    y         obj       3\n              c1        1\nENDATA",
	},
	{
		Name: "a bound whose needless value stands where a column can", Want: "min [2] + 0; [1] in [0, +Inf]; [0] in [0, +Inf]; x [0, 1] int",
		Text: twoRows + "BOUNDS\n BV x         1\nENDATA",
	},
	{
		Name: "a set whose name ends in a number", Want: "min [2] + 0; [1] in [0, +Inf]; [0] in [5, +Inf]; x [0, +Inf]",
		Text: twoRows + "RHS\n    RHS 1     c2        5\nENDATA",
	},
	{
		Name: "fixed, as the next column shows", Want: "min [2 0] + 0; [0 1] in [0, +Inf]; x " + plain,
		Text: fixedHead + "    x a 1     obj       2\n    x a 2     c1        1\nENDATA",
	},
	{Name: "either layout", Text: twoWays + "ENDATA", Want: "min [2] + 0; [1] in [0, +Inf]; x [0, +Inf]"},
	{
		Name: "free right-hand sides that fit the fixed columns", Text: "ROWS\n N  o\n G  r\n G  capacity\nCOLUMNS\nRHS\n    r  12345  capacity  4\nRANGES\n    r  1\nENDATA",
		Want: "min [] + 0; [] in [12345, 12346]; [] in [4, +Inf]; x",
	},
	{
		Name: "a space in a name after free lines", Text: fixedHead + " x obj 2\n    y z       c1        1\nENDATA",
		Want: "min [2 0] + 0; [0 1] in [0, +Inf]; x " + plain, Warnings: []string{"earlier lines are in free layout"},
	},
	{
		Name: "an accent in two encodings", Text: fixedHead + " \u00e9 obj 2\n e\u0301 c1 1\nENDATA",
		Want: "min [2 0] + 0; [0 1] in [0, +Inf]; x " + plain, Warnings: []string{"accents"},
	},
	{Name: "a name that ends in IEEE", Text: "NAME bus IEEE\nROWS\n N o\nCOLUMNS\n x o 2.0000000000\nENDATA", Want: "min [2] + 0; x [0, +Inf]"},
	{Name: "a blank column", Text: fixedHead + "    x         obj       2\n              c1        1\n" + fixedTail, Want: fixedLP},
	{Name: "a blank column and a remark", Text: fixedHead + "    x         obj       2\n              c1        1              $c1       7\n" + fixedTail, Want: fixedLP},
	{
		Name: "remarks in field 5", Want: fixedLP,
		Text: fixedHead + "    x         obj       2              $per tonne\n    x         c1        1              $see      note\n" + fixedTail,
	},
	{
		Name: "remarks beside names that start with $", Want: "min [2] + 0; [1] in [4, +Inf]; x [-Inf, +Inf]",
		Text: "ROWS $ the rows\n N o $cost\n G $r $ 1\nCOLUMNS\n $x o 2 $r 1 $r\nRHS\n $r 4 $ b\nBOUNDS\n FR b $x $x\nENDATA",
	},
	{
		Name: "set names on headers", Want: "min [2 3] + 0; [1 4] in [4, 6]; x [0, 1] [0, +Inf]",
		Text: head + "RHS           RHS1\n RHS1 r 4\nRANGES R\n R r 2\nBOUNDS B\n UP B x 1\nENDATA t",
	},
	{
		Name: "keywords as names, with no indent", Want: "min [2 3] + 0; [1 0] in [4, +Inf]; x " + plain,
		Text: "OBJNAME\n ROWS\nROWS\nN ROWS\nG RANGES\nCOLUMNS\nOBJSENSE ROWS 2 RANGES 1\nQSECTION ROWS 3\nRHS\nRANGES 4\nENDATA",
	},
	{
		Name: "a blank set continues a later set", Text: head + "BOUNDS\n UP a x 1\n UP b x 2\n UP y 3\nENDATA",
		Want: headLP + "[0, 1] [0, +Inf]", Warnings: []string{`set "b" is ignored`},
	},
	{
		Name: "columns first named in BOUNDS", Text: head + "BOUNDS\n LO b x 1\n UP b spare 7\n FR b idle\n BV on 1\nENDATA",
		Want: "min [2 3 0 0 0] + 0; [1 4 0 0 0] in [0, +Inf]; x [1, +Inf] [0, +Inf] [0, 7] [-Inf, +Inf] [0, 1] int", Warnings: []string{`"spare" is not declared`},
	},
	{
		Name: "a column first named in QUADOBJ", Text: head + "QUADOBJ\n z z 2\nENDATA",
		Want: "min [2 3 0] + 0; [1 4 0] in [0, +Inf]; x [0, +Inf] " + plain + "; Q [[0 0 0] [0 0 0] [0 0 2]]", Warnings: []string{`"z" is not declared`},
	},
	{
		Name: "GLPK's sign of the constant", Text: "* Format:     Free MPS\n*\n" + head + "RHS\n b obj 5\nENDATA",
		Want: "min [2 3] + 5; [1 4] in [0, +Inf]; x " + plain, Warnings: []string{"constant 5"},
	},
}

func TestDialects(t *testing.T) { formattest.CheckReadings(t, read, dialects) }

// Short names and narrow gaps make many lines fit the fixed columns by chance.
func TestFreeLayoutWithAnySpacing(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	for range 5000 {
		name := func(first string) string { return first + strings.Repeat("a", r.IntN(2)*r.IntN(8)) }
		o, c, x, gap := name("o"), name("c"), name("x"), strings.Repeat(" ", 1+r.IntN(4))
		cost := []int{2, 25, 250}[r.IntN(3)]
		text := strings.ReplaceAll(fmt.Sprintf("ROWS\n N_%s\n G_%s\nCOLUMNS\n    %s_%[1]s_%[4]d_%[2]s_1\nRHS\n    %[5]s_%[2]s_4\nBOUNDS\n UP_%[5]s_%[3]s_7\nENDATA",
			o, c, x, cost, name("b")), "_", gap)
		p, _, err := read(text)
		if want := fmt.Sprintf("min [%d] + 0; [1] in [4, +Inf]; x [0, 7]", cost); err != nil || formattest.Describe(p) != want {
			t.Fatalf("got %v, error %v from\n%s", p, err, text)
		}
	}
}

// Each word starts either at a fixed field or just after the word before, so that most lines fit the fixed columns, and some in the wrong ones.
func TestFreeLinesAmongAlignedOnes(t *testing.T) {
	lines := []string{
		"ROWS", "N o", "G a", "G 7", "COLUMNS", "x o 2 a 1", "1 o 3 7 4", "RHS", "b a 4 7 5", "RANGES", "a 1 7 2",
		"BOUNDS", "UP b 1 6", "MI b x 0", "QUADOBJ", "x x 2 1 1", "1 1 3", "ENDATA",
	}
	model, _, err := read(strings.Join(lines, "\n "))
	if err != nil {
		t.Fatal(err)
	}
	r, starts := rand.New(rand.NewPCG(7, 8)), []int{1, 4, 14, 24, 39, 49}
	for range 2000 {
		var text strings.Builder
		loose := r.IntN(len(lines))
		for k, line := range lines {
			words, field := strings.Fields(line), 1
			if len(words) == 2 || words[0] == "UP" || words[0] == "MI" {
				field = 0
			}
			for i := 0; i < len(words) && len(words) > 1; i++ {
				switch {
				case i == 0:
					line = strings.Repeat(" ", starts[field]) + words[0]
				case (k == loose || r.IntN(20) == 0) && r.IntN(2) == 0:
					line += " " + words[i]
				default:
					field++
					line = fmt.Sprintf("%-*s %s", starts[field]-1, line, words[i])
				}
			}
			text.WriteString(line + "\n")
		}
		if p, warnings, err := read(text.String()); err != nil || len(warnings) > 0 || formattest.Describe(p) != formattest.Describe(model) {
			t.Fatalf("got %v, warnings %q, error %v from\n%s", p, warnings, err, text.String())
		}
	}
}

func TestSlicesHoldColumnsThatBoundsAdds(t *testing.T) {
	path := saved(t, []byte(head+"BOUNDS\n UP b u 1\n LO b x 2\n UP b v 3\n LI b w 4\nENDATA"))
	whole, _, err := mps.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for parts := 1; parts <= 6; parts++ {
		formattest.CheckShares(t, whole.(*problems.LP), parts, func(part int) (*problems.LP, error) {
			share, _, err := mps.ReadSlice(t.Context(), path, part, parts)
			return share, err
		})
	}
}

package bench

import (
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"reflect"

	"github.com/kipm-go/kipm/inexact"
)

// A closure's variables cannot be read, so a function is known by what it returns for fixed arguments.
// Six digits of that are kept, on which processors agree.
const sampleFormat = "%.6g "

// unknown stands for a function that cannot be sampled.
const unknown = "func"

// behaviour is the checksum of what sample writes, or unknown if that does not repeat.
func behaviour(sample func(io.Writer)) string {
	once := func() (text string) {
		sum := crc32.NewIEEE()
		defer func() {
			_ = recover() // the arguments may not suit the function; a panic in a solve becomes a row
			text = checksumText(sum.Sum32())
		}()
		sample(sum)
		return text
	}
	if first := once(); first == once() {
		return first
	}
	return unknown
}

// functionBehaviour samples a schedule or a function of one number. Calling any other might have effects.
func functionBehaviour(f reflect.Value) string {
	const iterations, decades = 300, 16
	if !f.CanInterface() {
		return unknown
	}
	if schedule, ok := convert[inexact.Schedule](f); ok {
		return behaviour(func(w io.Writer) {
			for iteration := range iterations {
				fmt.Fprintf(w, sampleFormat, schedule(iteration, math.Pow10(-(iteration%decades))))
			}
		})
	}
	if scalar, ok := convert[func(float64) float64](f); ok {
		return behaviour(func(w io.Writer) {
			for power := range decades {
				fmt.Fprintf(w, sampleFormat, scalar(0.7*math.Pow10(power-decades/2)))
			}
		})
	}
	return unknown
}

func convert[T any](v reflect.Value) (converted T, ok bool) {
	if !v.CanConvert(reflect.TypeFor[T]()) {
		return converted, false
	}
	return v.Convert(reflect.TypeFor[T]()).Interface().(T), true
}

const conditionsWord = testPart + ".Conditions="

// testBehaviour samples a test's conditions. It returns nothing for one of inexact.Tests, whose name says it all.
func testBehaviour(test inexact.Test) []string {
	// The level is fixed, so that a test has one identity at all of its levels.
	level := 1.0
	if levels := test.Levels(); !levels.Whole {
		level = min(levels.Limit, 1) / 4
	}
	own := behaviour(func(w io.Writer) { sampleTest(w, test, level) })
	for _, listed := range inexact.Tests() {
		if listed.String() == test.String() && own == behaviour(func(w io.Writer) { sampleTest(w, listed, level) }) {
			return nil
		}
	}
	return []string{conditionsWord + own}
}

// sampleTest shows a test the iterates of made-up directions, from the start of a solve to its end.
func sampleTest(w io.Writer, test inexact.Test, level float64) {
	const directions, iterates = 5, 12
	for direction := range directions {
		c := &madeUp{mu: math.Pow10(2 - 3*direction), state: map[any]any{}}
		for c.iterate = range iterates {
			c.finished = c.iterate == iterates-1
			test.Conditions(c, level, func(condition inexact.Condition) bool {
				fmt.Fprintf(w, sampleFormat+sampleFormat, condition.Left, condition.Right)
				return true
			})
		}
	}
}

// madeUp is an inexact.Candidate whose residual falls with each iterate. Its numbers are arbitrary, and differ from each other.
type madeUp struct {
	mu       float64
	iterate  int
	finished bool
	state    map[any]any
}

func (c *madeUp) Finished() bool            { return c.finished }
func (c *madeUp) State() map[any]any        { return c.state }
func (c *madeUp) RelativeResidual() float64 { return math.Pow(0.3, float64(c.iterate)) }
func (c *madeUp) Norms() (du, dv float64)   { return 1.1 * math.Sqrt(c.mu), 0.7 * math.Sqrt(c.mu) }

func (c *madeUp) Context() inexact.Context {
	return inexact.Context{
		KrylovIterations: c.iterate * c.iterate, N: 3, Gap: 3 * c.mu, RNorm: 1.3 * math.Sqrt(c.mu),
		Parameters: inexact.Parameters{Mu: c.mu, Sigma: 0.2, Alpha: 0.4, Gamma: 0.03},
	}
}

func (c *madeUp) Residual() inexact.Residual {
	e := c.RelativeResidual()
	return inexact.Residual{Xi: 1.9 * e * math.Sqrt(c.mu), RXi: -0.6 * e * c.mu, WXi: -0.8 * e * c.mu, Eta2: 1.7 * e, EtaInf: 1.2 * e}
}

func (c *madeUp) Vectors() inexact.Vectors {
	root, e := math.Sqrt(c.mu), c.RelativeResidual()
	vector := func(x, y, z float64) []float64 { return []float64{root * x, root * y, root * z} }
	return inexact.Vectors{
		W: vector(0.6, 1, 1.3), R: vector(-0.4, -0.7, -1), Xi: vector(1.5*e, -e, 0.6*e),
		Du: vector(0.1+1.5*e, -0.9-e, 0.6*e-0.6), Dv: vector(-0.5, 0.2, -0.4),
	}
}

func (c *madeUp) Step() inexact.Step {
	e := 1 + c.RelativeResidual()
	return inexact.Step{
		Primal: 0.9 / e, Dual: 0.8 / e, MaxPrimal: 0.9 / e, MaxDual: 0.8 / e,
		PrimalInfeasibility: 0.1 * e * c.mu, DualInfeasibility: 0.2 * e * c.mu, Mu: 0.15 * e * c.mu,
	}
}

package driver

import (
	"github.com/kipm-go/kipm/inexact"
	"github.com/kipm-go/kipm/inexact/newton"
	"github.com/kipm-go/kipm/internal/vec"
	"github.com/kipm-go/kipm/ipm/internal/model"
)

const (
	// faceShrink scales the smaller member of each pair, which makes the affine step a projection onto the face.
	faceShrink = 1e-4
	// faceFloor keeps those members above the rounding errors of the residuals, which the step would else magnify.
	faceFloor = 1e-12
	// faceRounds bounds the projections. Each later one refines the one before.
	faceRounds = 4
	// furtherFall is how far μ may fall beyond the optimal point's while projections fail.
	furtherFall = 1e-6
)

// finish ends a task at an optimal answer, after finite termination if that was asked for.
func (it *Iterate) finish(answer *model.Answer) (Outcome, error) {
	end := Outcome{Status: Optimal, Answer: answer}
	if !it.FiniteTermination || it.Terminates != nil {
		return end, nil
	}
	kept := it.Solver.NewPoint()
	for lowest := it.Mu() * furtherFall; ; {
		copyPoint(it.Space, kept, it.Point)
		projected, err := it.project()
		if projected != nil {
			return Outcome{Status: Optimal, Answer: projected, Complementary: true}, nil
		}
		// The guess of the face improves as μ falls.
		copyPoint(it.Space, it.Point, kept)
		it.measure()
		before, stop := it.Mu(), it.Mu() < lowest
		for ; err == nil && !stop && it.Mu() > before/2; stop = stop || !(it.Mu() < before) {
			if stop = it.exhausted(); !stop {
				stop, err = it.step()
			}
		}
		if err != nil && !recoverable(err) && !it.run.Ended() {
			return end, err
		}
		if err != nil || stop {
			it.run.Warnings = append(it.run.Warnings, "finite termination found no exactly complementary point, so the interior point is kept")
			return end, nil //nolint:nilerr // the answer stands, whatever ended the projections
		}
	}
}

// project follows Mehrotra and Ye (1993). It guesses that the smaller member of
// each pair is zero at the optimum, and projects the point onto that face in the
// norm of the point's own weights. It returns nil if the result is not optimal.
func (it *Iterate) project() (*model.Answer, error) {
	if err := it.Regularise(newton.Regularisation{}); err != nil {
		return nil, err
	}
	at, face := it.Point, it.Solver.NewPoint()
	f, step := make([]float64, len(at.X)), new(newton.Direction)
	basic := make([]bool, len(f))
	for i, x := range at.X {
		basic[i] = x > at.S[i]
	}
	var best *model.Answer
	for range faceRounds {
		leastX, leastS := faceFloor*it.Space.MaxAbs(at.X), faceFloor*it.Space.MaxAbs(at.S)
		for i := range f {
			if basic[i] {
				at.S[i] = max(faceShrink*at.S[i], leastS)
			} else {
				at.X[i] = max(faceShrink*at.X[i], leastX)
			}
		}
		it.measure()
		it.Cone.Centring(f, 0)
		if err := it.Solver.Update(it.run.Ctx, at); err != nil {
			return best, err
		}
		_, err := it.Solver.Solve(it.run.Ctx, step, newton.Request{F: f, Share: 1, Test: inexact.EtaInf(), Level: faceShrink})
		if err != nil {
			return best, err
		}
		moveOnFace(at, face, step, basic)
		answer := it.Answer(face)
		if best != nil && !(answer.Error() < best.Error()/2) {
			break
		}
		if answer.Error() <= it.Tolerance {
			best = answer
		}
	}
	return best, nil
}

// moveOnFace takes the full step in the larger members, and copies the point to face
// with zeros for the smaller ones. A member that the step takes to zero was guessed wrongly, and changes sides.
func moveOnFace(at, face *newton.Point, step *newton.Direction, basic []bool) {
	vec.Combine(at.Y, 1, at.Y, 1, step.Y)
	copy(face.Y, at.Y)
	for i := range basic {
		face.X[i], face.S[i] = 0, 0
		switch x, s := at.X[i]+step.U[i], at.S[i]+step.V[i]; {
		case basic[i] && x > 0:
			at.X[i], face.X[i] = x, x
		case !basic[i] && s > 0:
			at.S[i], face.S[i] = s, s
		default:
			basic[i] = !basic[i]
		}
	}
}

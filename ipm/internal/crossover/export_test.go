package crossover

import (
	"context"

	"github.com/kipm-go/kipm/ipm/internal/model"
)

// Work is Run, and returns the vertex with the counted work.
func Work(ctx context.Context, m *model.Model, interior *model.Answer, tolerance float64) (*model.Answer, float64, error) {
	s := newSimplex(ctx, m, tolerance)
	if err := s.crossOver(interior); err != nil {
		return nil, 0, err
	}
	vertex, _ := s.vertex(m)
	return vertex, s.work + s.factor.Work, nil
}

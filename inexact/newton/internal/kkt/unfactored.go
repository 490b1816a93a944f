package kkt

import (
	"context"
	"fmt"

	"github.com/kipm-go/kipm/internal/memory"
)

// factoredIfItFits is factored until its factor proves too large for the memory, and block diagonal from then on.
type factoredIfItFits struct {
	switching
	program *program
}

func (f *factoredIfItFits) Refresh(ctx context.Context) (Reduced, error) {
	reduced, err := f.programFormulation.Refresh(ctx)
	if _, whole := f.programFormulation.(*factored); !whole || memory.ShortageIn(err) == nil {
		return reduced, err
	}
	pre := &f.program.preconditioning
	pre.notes = append(pre.notes, fmt.Sprintf("a preconditioner for each block, since %v", err))
	blocks, err := f.program.newBlockDiagonal()
	if err != nil {
		return Reduced{}, err
	}
	f.program.lenient = false
	f.use(blocks)
	return blocks.Refresh(ctx)
}

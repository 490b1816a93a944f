package par

import (
	"context"
	"runtime"
)

// Speculation is work whose result may not be wanted. Exactly one of its methods must be called.
type Speculation[T any] struct {
	work   func() (T, error)
	cancel context.CancelFunc
	// done is nil if the work waits for Result.
	done   chan struct{}
	result T
	err    error
}

// Speculate starts the work at once if there is a second thread, and otherwise puts it off until its result is asked for.
func Speculate[T any](ctx context.Context, threads int, work func(context.Context) (T, error)) *Speculation[T] {
	ctx, cancel := context.WithCancel(ctx)
	s := &Speculation[T]{work: func() (T, error) { return work(ctx) }, cancel: cancel}
	if threads > 1 {
		s.done = make(chan struct{})
		go func() {
			defer close(s.done)
			s.result, s.err = s.work()
		}()
		// The new goroutine waits behind this one, where a thread that only polls would never look. That thread does take one that has yielded.
		runtime.Gosched()
	}
	return s
}

// Result waits for the work, or does it.
func (s *Speculation[T]) Result() (T, error) {
	defer s.cancel()
	if s.done == nil {
		return s.work()
	}
	<-s.done
	return s.result, s.err
}

// Abandon ends the work's context, and waits until it has noticed.
func (s *Speculation[T]) Abandon() {
	if s.cancel(); s.done != nil {
		<-s.done
	}
}

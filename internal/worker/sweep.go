package worker

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/relaynode/relaynode/internal/progress"
	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/sweep"
	"github.com/relaynode/relaynode/internal/testbed"
)

// QueuedPoints is how many of a sweep's points to offer at once.
const QueuedPoints = 256

// A Runner is the sweep.Runner that has the workers simulate.
type Runner struct {
	controller *Controller
	scope      string
	// cores bounds the work done here, since far more points are under way than this host has cores.
	cores      chan struct{}
	matrices   sync.Map // *matrixRef by path
	usesMatrix atomic.Bool

	answered, unfinished atomic.Bool // whether any point was
}

// NewRunner returns the runner of one sweep. If that is stopped, the same sweep takes the finished points from the server.
func (c *Controller) NewRunner(config *sweep.Config) *Runner {
	return &Runner{controller: c, scope: c.scope(config.Job, config.Axes), cores: make(chan struct{}, runtime.GOMAXPROCS(0))}
}

func (r *Runner) takeCore() (release func()) {
	r.cores <- struct{}{}
	return func() { <-r.cores }
}

// Check implements sweep.Runner. It also reads the point's matrix file, so that all points see the file as it is now.
func (r *Runner) Check(tb *testbed.Testbed, link string) error {
	defer r.takeCore()()
	path := matrixPath(tb.Link.Code)
	if _, known := r.matrices.Load(path); path != "" && !known {
		matrix, err := readMatrix(tb.Link.Code)
		if err != nil {
			return err
		}
		r.matrices.Store(path, matrix)
		r.usesMatrix.Store(true)
	}
	return sweep.Simulator{}.Check(tb, link)
}

// Run implements sweep.Runner.
func (r *Runner) Run(ctx context.Context, point sweep.Job, watch func(func() progress.Status)) (_ []result.Flow, _ []string, err error) {
	var status atomic.Pointer[progress.Status]
	advance := func(fraction float64) { status.Store(&progress.Status{Fraction: fraction}) }
	advance(0)
	watch(func() progress.Status { return *status.Load() })

	j := job{Point: &point}
	var answer pointAnswer
	if j.Matrix, err = r.matrixOf(point); err == nil {
		err = r.controller.do(ctx, r.scope, j, &answer, advance)
	}
	if err != nil {
		r.unfinished.Store(true)
		return nil, nil, err
	}
	r.answered.Store(true)
	return answer.Flows, answer.Warnings, nil
}

func (r *Runner) matrixOf(point sweep.Job) (matrix *matrixRef, err error) {
	if r.usesMatrix.Load() {
		defer r.takeCore()()
		tb, err := testbed.Parse(point.Name, point.Testbed, point.Overrides)
		if err != nil {
			return nil, err
		}
		known, _ := r.matrices.Load(matrixPath(tb.Link.Code))
		matrix, _ = known.(*matrixRef)
	}
	return matrix, nil
}

// Finish frees the server's copy of the points, unless the sweep was cut short or never began.
func (r *Runner) Finish(ctx context.Context) {
	if ctx.Err() == nil && r.answered.Load() && !r.unfinished.Load() {
		r.controller.forget(ctx, r.scope)
	}
}

package reproduce

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/relaynode/relaynode/internal/progress"
	"github.com/relaynode/relaynode/internal/result"
)

// A Run judges the claims of some studies. Its figures do not depend on the number of cores.
type Run struct {
	Studies []Study
	// Errors, unless 0, replaces each study's number of wrong frames at a point.
	Errors int64

	taken, total atomic.Int64
}

// Progress may be called from any goroutine.
func (r *Run) Progress() progress.Status {
	taken, total := r.taken.Load(), r.total.Load()
	return progress.Status{Text: fmt.Sprintf("%d of %d figures", taken, total), Fraction: float64(taken) / float64(max(total, 1))}
}

type readingKey struct {
	study string
	reading
}

// Judge reports each claim in order, as soon as its figures are in. If ctx ends, it returns the cause.
func (r *Run) Judge(ctx context.Context, report func(result.Claim) error) error {
	ctx, stop := context.WithCancel(ctx)
	figures, pending := r.plan(ctx)
	var workers sync.WaitGroup
	defer workers.Wait()
	defer stop()
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for figure := range pending {
				_, _ = figure() // it keeps what it returns
			}
		})
	}
	for _, study := range r.Studies {
		for _, c := range study.Claims {
			var estimates []estimate
			for _, reading := range c.readings() {
				e, err := figures[readingKey{study.Name, reading}]()
				if err != nil {
					return fmt.Errorf("%s, curve %s: %w", study.Name, reading.Of, err)
				}
				estimates = append(estimates, e)
			}
			if err := report(study.judge(c, estimates)); err != nil {
				return err
			}
		}
	}
	return nil
}

// A figure is measured by its first caller; the others wait for it.
type figure func() (estimate, error)

func (r *Run) plan(ctx context.Context) (map[readingKey]figure, <-chan figure) {
	figures := map[readingKey]figure{}
	var ordered []figure
	for _, study := range r.Studies {
		for _, c := range study.Claims {
			for _, reading := range c.readings() {
				if key := (readingKey{study.Name, reading}); figures[key] == nil {
					figures[key] = sync.OnceValues(func() (estimate, error) {
						defer r.taken.Add(1)
						return reading.take(ctx, study.curves[reading.Of], cmp.Or(r.Errors, study.Errors))
					})
					ordered = append(ordered, figures[key])
				}
			}
		}
	}
	r.total.Store(int64(len(ordered)))
	pending := make(chan figure, len(ordered))
	for _, f := range ordered {
		pending <- f
	}
	close(pending)
	return figures, pending
}

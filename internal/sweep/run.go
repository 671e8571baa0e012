package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/relaynode/relaynode/internal/live/scope"
	"github.com/relaynode/relaynode/internal/progress"
	"github.com/relaynode/relaynode/internal/result"
)

// A Result is what was measured at one point.
type Result struct {
	Flows    []result.SweptFlow
	Warnings []string
	Resumed  bool // it came from the store
}

// A measurement is a finished point, on its way from a worker.
type measurement struct {
	digest string
	Result
	err    error
	stored chan bool // if not nil, it is told whether the store took the point
}

// Run measures the points that store lacks, and stores each as it ends. store may be nil.
// It calls emit for every point, in the grid's order and on the caller's goroutine. If ctx
// ends or something fails, it drops the points under way, emits the finished ones and returns why.
func (s *Sweep) Run(ctx context.Context, store *Store, emit func(Result) error) error {
	known, pending := s.resume(store)
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	finished := make(chan measurement)
	go func() {
		defer close(finished)
		if s.config.Bench != nil {
			if err := s.measureOnBench(ctx, store, pending, finished); err != nil {
				finished <- measurement{err: err}
			}
			return
		}
		s.inParallel(ctx, len(pending), func(i int) bool {
			finished <- s.measure(ctx, pending[i])
			return true
		})
	}()

	next := 0
	var storeErr, emitErr error
	release := func(skipMissing bool) {
		for ; next < len(s.points) && emitErr == nil; next++ {
			p := s.points[next]
			if r, ok := known[p.digest]; ok {
				emitErr = emit(p.label(r))
			} else if !skipMissing {
				break
			}
		}
		if err := cmp.Or(storeErr, emitErr); err != nil {
			fail(err)
		}
	}
	release(false)
	for m := range finished {
		if m.err != nil {
			fail(m.err)
			continue
		}
		if known[m.digest] = m.Result; store != nil && storeErr == nil {
			storeErr = store.add(m.Flows)
		}
		if m.stored != nil {
			m.stored <- store != nil && storeErr == nil
		}
		release(false)
	}
	whole := next == len(s.points)
	release(true)
	if err := errors.Join(storeErr, emitErr); err != nil || whole {
		return err
	}
	return context.Cause(ctx)
}

// resume sorts the points into stored and pending. Those with equal settings are measured once.
func (s *Sweep) resume(store *Store) (known map[string]Result, pending []point) {
	known = map[string]Result{}
	seen := map[string]bool{}
	for _, p := range s.points {
		if seen[p.digest] {
			continue
		}
		seen[p.digest] = true
		if flows := store.find(p.digest); flows != nil {
			known[p.digest] = Result{Flows: flows, Resumed: true}
		} else {
			pending = append(pending, p)
		}
	}
	s.tally.begin(len(known), len(seen))
	return known, pending
}

func (s *Sweep) measure(ctx context.Context, p point) measurement {
	ctx = scope.Titled(ctx, p.String())
	flows, warnings, err := s.config.Runner.Run(ctx, s.job(p), func(status func() progress.Status) { s.tally.watch(p.digest, status) })
	if err == nil && (len(flows) == 0 || slices.ContainsFunc(flows, func(f result.Flow) bool { return !f.Complete })) {
		err = errors.New("the measurement did not finish")
	}
	s.tally.end(p.digest, err == nil)
	if err != nil {
		return measurement{err: p.blame(err)}
	}
	return s.record(p, flows, warnings)
}

func (s *Sweep) record(p point, flows []result.Flow, warnings []string) measurement {
	m := measurement{digest: p.digest}
	for _, flow := range flows {
		m.Flows = append(m.Flows, result.SweptFlow{Flow: flow, Varied: p.varied, Point: p.digest, PointFlows: len(flows), MinErrors: s.config.MinErrors})
	}
	for _, warning := range warnings {
		m.Warnings = append(m.Warnings, fmt.Sprintf("%s (at %v)", warning, p))
	}
	return m
}

// label gives a result this point's varied keys, since another point or sweep may have measured it.
func (p point) label(r Result) Result {
	r.Flows = slices.Clone(r.Flows)
	for i := range r.Flows {
		r.Flows[i].Varied = p.varied
	}
	return r
}

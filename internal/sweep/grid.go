// Package sweep measures a testbed at every point of a grid of settings.
//
// New checks every point, and Run hands them to a Runner, skipping those that a Store already holds.
// A point has the seed of its testbed, so it gives what `sim` gives, whoever runs it and when.
package sweep

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/rng"
	"github.com/relaynode/relaynode/internal/testbed"
)

// A Config describes a sweep.
type Config struct {
	Job            // what the points have in common
	Axes    []Axis // the last changes fastest; they override the Job's overrides
	Runner  Runner // nil for a Simulator
	Bench   Bench  // if not nil, it takes the place of the Runner
	Workers int    // points at a time, or 0 for one a core
}

// A Sweep is a checked grid, to be run once.
type Sweep struct {
	config Config
	points []point
	tally  tally
}

type point struct {
	overrides []string // one for each axis
	varied    map[string]any
	digest    string
}

// New checks every point of the grid. Its errors are the input's fault, unless ctx has ended.
func New(ctx context.Context, config Config) (*Sweep, error) {
	config.Link = strings.ToLower(config.Link)
	config.Workers = cmp.Or(config.Workers, runtime.GOMAXPROCS(0))
	if config.Runner == nil {
		config.Runner = Simulator{}
	}
	count := 1
	for i, axis := range config.Axes {
		if slices.ContainsFunc(config.Axes[:i], func(a Axis) bool { return a.Key == axis.Key }) {
			return nil, fmt.Errorf("%s is varied twice; give all its values in one list", axis.Key)
		}
		if count *= len(axis.Values); count > MaxPoints {
			return nil, errTooManyPoints
		}
	}
	s := &Sweep{config: config, points: make([]point, count)}
	errs := make([]error, count)
	s.inParallel(ctx, count, func(i int) bool {
		s.points[i], errs[i] = s.newPoint(i)
		return errs[i] == nil
	})
	if err := cmp.Or(append(errs, ctx.Err())...); err != nil {
		return nil, err
	}
	return s, nil
}

// inParallel starts work on 0 to count-1 in order, until ctx ends or work returns false.
func (s *Sweep) inParallel(ctx context.Context, count int, work func(i int) bool) {
	var next atomic.Int64
	var workers sync.WaitGroup
	for range min(count, s.config.Workers) {
		workers.Go(func() {
			for ctx.Err() == nil {
				if i := int(next.Add(1) - 1); i >= count || !work(i) {
					next.Store(int64(count))
					return
				}
			}
		})
	}
	workers.Wait()
}

func (s *Sweep) newPoint(index int) (point, error) {
	axes := s.config.Axes
	p, typed := point{overrides: make([]string, len(axes)), varied: map[string]any{}}, make([]string, len(axes))
	for i, axis := range slices.Backward(axes) {
		typed[i], index = axis.Values[index%len(axis.Values)], index/len(axis.Values)
		p.overrides[i] = axis.Key + "=" + typed[i]
	}
	tb, err := s.job(p).parse()
	if err == nil {
		err = s.check(tb)
	}
	if err != nil {
		return p, p.blame(err)
	}
	encoded, err := json.Marshal(tb.Settings())
	if err != nil {
		return p, p.blame(err)
	}
	var settings map[string]any
	if err := json.Unmarshal(encoded, &settings); err != nil {
		return p, p.blame(err)
	}
	effective := testbed.FlattenSettings(settings)
	for i, axis := range axes {
		// A key has no effective value where it does not apply, as one scheme's option under another.
		if p.varied[axis.Key] = effective[axis.Key]; effective[axis.Key] == nil {
			p.varied[axis.Key] = typed[i]
		}
	}
	digest := sha256.Sum256(fmt.Appendln(sampleCodeword(tb), string(encoded), s.method(), s.config.MinErrors))
	p.digest = fmt.Sprintf("%x", digest[:12])
	return p, nil
}

// sampleCodeword stands for the code, since a matrix file can change under its name.
func sampleCodeword(tb *testbed.Testbed) []byte {
	code, random := tb.Link.Code, rng.New(0)
	info, codeword := make([]byte, code.InfoBits()), make([]byte, code.CodeBits())
	random.Bits(info)
	code.Encode(codeword, info)
	return codeword
}

func (s *Sweep) job(p point) Job {
	job := s.config.Job
	job.Overrides = slices.Concat(job.Overrides, p.overrides)
	return job
}

func (p point) String() string { return strings.Join(p.overrides, " ") }

// blame names the varied value that err is about, or else the whole point.
func (p point) blame(err error) error {
	for _, override := range p.overrides {
		if reason, ok := strings.CutPrefix(err.Error(), "--set "+override+":"); ok {
			return errors.New("--vary " + override + ":" + reason)
		}
	}
	if len(p.overrides) == 0 {
		return err
	}
	return fmt.Errorf("%w (at %v)", err, p)
}

// Table returns a table with room for every point's values.
func (s *Sweep) Table() *result.SweepTable {
	table := &result.SweepTable{}
	for _, axis := range s.config.Axes {
		width := 0
		for _, p := range s.points {
			width = max(width, len([]rune(result.SpellSetting(p.varied[axis.Key]))))
		}
		table.Keys, table.Widths = append(table.Keys, axis.Key), append(table.Widths, width)
	}
	return table
}

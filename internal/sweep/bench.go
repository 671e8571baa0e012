package sweep

import (
	"context"
	"slices"
	"strings"

	"github.com/relaynode/relaynode/internal/progress"
	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/testbed"
)

// A Bench measures points on radios. It can run only one at a time, in conditions that
// drift, so it is given together the points that are to be compared.
type Bench interface {
	// Check returns an error if the testbed cannot be run, or a varied key would have no effect. It uses no radio.
	Check(tb *testbed.Testbed, varied []string) error
	// Method spells whatever else of the Bench decides a result.
	Method() string
	// Admit is called for every Trial before any is measured.
	Admit(ctx context.Context, trial Trial) error
	// Measure calls each Trial's Finish as it ends, unless it returns an error first.
	Measure(ctx context.Context, rivals []Trial) error
}

// A Trial is one point, as a Bench has it.
type Trial struct {
	Job
	Label string // the varied values
	// Key is the same only for the same point of the same results file. It is empty if there is no file to resume from.
	Key string
	// Blame adds to an error which point it is about.
	Blame func(error) error
	Watch func(func() progress.Status)
	// Finish returns once the point is in the results file, or else false.
	Finish func(flows []result.Flow, campaign *result.Campaign, warnings []string) (stored bool)
}

// Parse returns the Trial's testbed.
func (t Trial) Parse() (*testbed.Testbed, error) {
	return testbed.Parse(t.Name, t.Testbed, t.Overrides)
}

func (s *Sweep) measureOnBench(ctx context.Context, store *Store, pending []point, finished chan<- measurement) error {
	var groups [][]Trial
	places := map[string]int{}
	for _, p := range pending {
		trial := Trial{
			Job: s.job(p), Label: p.String(), Key: store.key(p.digest), Blame: p.blame,
			Watch: func(status func() progress.Status) { s.tally.watch(p.digest, status) },
			Finish: func(flows []result.Flow, campaign *result.Campaign, warnings []string) bool {
				s.tally.end(p.digest, true)
				m := s.record(p, flows, warnings)
				for i := range m.Flows {
					m.Flows[i].Campaign = campaign
				}
				m.stored = make(chan bool, 1)
				finished <- m
				return <-m.stored
			},
		}
		if err := s.config.Bench.Admit(ctx, trial); err != nil {
			return err
		}
		conditions := s.conditions(p)
		if _, seen := places[conditions]; !seen {
			places[conditions], groups = len(groups), append(groups, nil)
		}
		groups[places[conditions]] = append(groups[places[conditions]], trial)
	}
	for _, rivals := range groups {
		if err := s.config.Bench.Measure(ctx, rivals); err != nil {
			return err
		}
	}
	return nil
}

// conditions spells a point's varied values, but for the scheme and its options.
func (s *Sweep) conditions(p point) string {
	var values []string
	for i, axis := range s.config.Axes {
		path := testbed.SplitKey(axis.Key)
		if isOption := len(path) > 2 && path[0] == "link"; !isOption && !slices.Equal(path, []string{"link", "scheme"}) {
			values = append(values, p.overrides[i])
		}
	}
	return strings.Join(values, "\x00")
}

func (s *Sweep) check(tb *testbed.Testbed) error {
	if s.config.Bench == nil {
		return s.config.Runner.Check(tb, s.config.Link)
	}
	var varied []string
	for _, axis := range s.config.Axes {
		varied = append(varied, axis.Key)
	}
	return s.config.Bench.Check(tb, varied)
}

// method spells how points are measured, for their digests.
func (s *Sweep) method() string {
	if s.config.Bench == nil {
		return s.config.Link
	}
	return s.config.Bench.Method()
}

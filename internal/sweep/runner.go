package sweep

import (
	"context"

	"github.com/relaynode/relaynode/internal/experiment"
	"github.com/relaynode/relaynode/internal/progress"
	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/testbed"
)

// A Job says how to measure a testbed. It is plain data, so that it can be sent elsewhere.
type Job struct {
	Name      string   // the testbed file's path, for messages and to find matrix files by
	Testbed   []byte   // its contents
	Overrides []string // each a KEY=VALUE, as given to --set
	Link      string
	MinErrors int64 // the lost packets at which to end early, or 0
}

func (j Job) parse() (*testbed.Testbed, error) { return testbed.Parse(j.Name, j.Testbed, j.Overrides) }

// A Runner carries jobs out, several at once.
type Runner interface {
	// Check returns an error if the testbed cannot be run on the link.
	Check(tb *testbed.Testbed, link string) error
	// Run measures every flow. It may give watch a way to ask, from any goroutine, how far it has come.
	Run(ctx context.Context, job Job, watch func(func() progress.Status)) (flows []result.Flow, warnings []string, err error)
}

// Simulator is the Runner that simulates in this process.
type Simulator struct{}

// Check implements Runner.
func (Simulator) Check(tb *testbed.Testbed, link string) error {
	_, err := newSimulation(tb, link)
	return err
}

// Run implements Runner.
func (Simulator) Run(ctx context.Context, job Job, watch func(func() progress.Status)) (flows []result.Flow, warnings []string, err error) {
	tb, err := job.parse()
	if err != nil {
		return nil, nil, err
	}
	return job.Simulate(ctx, tb, watch)
}

// Simulate is Simulator's Run for a caller that has parsed the job's testbed itself.
func (j Job) Simulate(ctx context.Context, tb *testbed.Testbed, watch func(func() progress.Status)) (flows []result.Flow, warnings []string, err error) {
	simulation, err := newSimulation(tb, j.Link)
	if err != nil {
		return nil, nil, err
	}
	watch(simulation.Progress)
	if j.MinErrors > 0 {
		flows, err = simulation.RunUntilLost(ctx, j.MinErrors)
	} else {
		flows, err = simulation.Run(ctx)
	}
	return flows, simulation.Warnings(), err
}

func newSimulation(tb *testbed.Testbed, link string) (*experiment.Simulation, error) {
	e, err := experiment.New(tb)
	if err != nil {
		return nil, err
	}
	return e.NewSimulation(link)
}

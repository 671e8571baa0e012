package experiment

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/relaynode/relaynode/internal/installed"
	"github.com/relaynode/relaynode/internal/live/scope"
	"github.com/relaynode/relaynode/internal/progress"
	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/testbed"
	"github.com/relaynode/relaynode/radio/sim"
)

//go:embed demo.toml
var demoTestbed []byte

var demoContenders = []struct {
	name      string
	overrides []string
}{
	{"direct", []string{"link.scheme=direct", "link.energy=nominal"}},
	{"relayed", []string{"link.scheme=df", "link.energy=nominal"}},
	{"relayed, half power", []string{"link.scheme=df", "link.energy=equal"}},
}

// A Demo compares a link with and without its relay.
type Demo struct {
	simulations []*Simulation // one for each of demoContenders
}

// NewDemo sets the demo up, with the user's overrides of its testbed.
func NewDemo(overrides []string) (*Demo, error) {
	d := &Demo{}
	for _, contender := range demoContenders {
		tb, err := testbed.Parse("demo", demoTestbed, slices.Concat(overrides, contender.overrides))
		if err != nil {
			return nil, err
		}
		e, err := New(tb)
		if err != nil {
			return nil, err
		}
		simulation, err := e.NewSimulation(LinkWaveform)
		if err != nil {
			return nil, err
		}
		d.simulations = append(d.simulations, simulation)
	}
	return d, nil
}

// Run runs the contenders side by side, and reports how far each came.
func (d *Demo) Run(ctx context.Context) ([]result.Contender, error) {
	contenders, errs := make([]result.Contender, len(d.simulations)), make([]error, len(d.simulations))
	var running sync.WaitGroup
	for i, simulation := range d.simulations {
		running.Go(func() {
			flows, err := simulation.Run(scope.Titled(ctx, demoContenders[i].name))
			contenders[i], errs[i] = result.Contender{Name: demoContenders[i].name, Flow: flows[0]}, err
		})
	}
	running.Wait()
	return contenders, errors.Join(errs...)
}

// Progress is the slowest contender's. It may be called from any goroutine.
func (d *Demo) Progress() progress.Status {
	slowest := d.simulations[0].Progress()
	for _, simulation := range d.simulations {
		if status := simulation.Progress(); status.Fraction < slowest.Fraction {
			slowest = status
		}
	}
	return slowest
}

// Explain writes the comparison, with what a newcomer needs to read it.
func (d *Demo) Explain(w io.Writer, contenders []result.Contender) error {
	tb := d.simulations[0].experiment.testbed
	channel := "fading"
	if tb.Air.Fading.Model == sim.NoFading {
		channel = "steady"
	}
	fmt.Fprintf(w, "A source sends packets to a destination over a simulated %s radio link\n"+
		"(%g dB mean SNR, %v, code %v). A relay between them decodes\n"+
		"each packet and sends it again, and the destination combines both copies.\n\n",
		channel, tb.Air.SNRDB, tb.Link.Modulation, tb.Link.Code)
	if err := result.WriteComparison(w, contenders); err != nil {
		return err
	}
	fmt.Fprint(w, "\nAirtime and energy are per packet sent. Goodput counts only packets that arrive intact.\n")
	direct, relayed := contenders[0].Flow, contenders[1].Flow
	if relayed.PER > 0 && 2*relayed.PERHigh < direct.PERLow {
		fmt.Fprintf(w, "The relay cuts the loss %.0f-fold, and pays with a second time slot for each packet.\n", direct.PER/relayed.PER)
	}
	if contenders[2].Flow.Complete {
		fmt.Fprintln(w, "At half power, source and relay together spend no more energy than the direct link.")
	}
	_, err := fmt.Fprintf(w, "\nNext: relaynode demo --set air.snr_db=5, or relaynode sim %s\n", installed.Example("examples/relay.toml"))
	return err
}

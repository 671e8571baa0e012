package experiment

import (
	"context"

	"github.com/relaynode/relaynode/internal/result"
)

// RunUntilLost is Run, but the measurement is also complete once every flow has lost that many packets.
// It looks after every step, so the seed alone decides where it ends.
func (s *Simulation) RunUntilLost(ctx context.Context, packets int64) ([]result.Flow, error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	planned, enough := s.experiment.scheme.Flows(), false
	var bursts lossEvents
	s.link = watchedLink{s.link, func() {
		for i, flow := range planned {
			// A meter learns of unheard packets only from a later one, which a dead link never brings.
			destination := s.members[flow.Destination]
			meter := destination.meters[i]
			lost := meter.Lost() + max(0, s.gauge.rounds.Load()-meter.Sent())
			tooFewBursts := destination.stream != nil && bursts.count(meter.Lost()) < min(packets, enoughLossEvents)
			if lost < packets || tooFewBursts {
				return
			}
		}
		enough = true
		stop()
	}}
	flows, err := s.Run(ctx)
	for i := range flows {
		flows[i].Complete = flows[i].Complete || enough && err == nil
	}
	return flows, err
}

// enoughLossEvents puts an error rate within about a fifth.
const enoughLossEvents = 100

// lossEvents counts the times that a stream's losses grew. One burst can take a
// hundred packets with it, and is no more evidence than one packet of another scheme.
type lossEvents struct{ lost, events int64 }

func (l *lossEvents) count(lost int64) int64 {
	if lost > l.lost {
		l.lost, l.events = lost, l.events+1
	}
	return l.events
}

// A watchedLink calls afterStep after each step.
type watchedLink struct {
	simulatedLink
	afterStep func()
}

func (l watchedLink) step() (done bool, err error) {
	defer l.afterStep()
	return l.simulatedLink.step()
}

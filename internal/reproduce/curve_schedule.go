package reproduce

import (
	"context"

	"github.com/relaynode/relaynode/internal/experiment"
	"github.com/relaynode/relaynode/internal/testbed"
)

// A scheduleCurve is the round that a testbed's scheme plans. Its fields are those of
// the check command, and slots_of.NODE, the number of slots in which that node sends.
type scheduleCurve struct {
	Testbed string
	Set     []string
}

func (c scheduleCurve) measure(context.Context, float64, budget) (point, error) {
	text, err := readTestbed(c.Testbed)
	if err != nil {
		return nil, err
	}
	tb, err := testbed.Parse(c.Testbed, text, c.Set)
	if err != nil {
		return nil, err
	}
	e, err := experiment.New(tb)
	if err != nil {
		return nil, err
	}
	schedule, err := e.Check()
	p := pointOf(schedule)
	for _, slot := range schedule.Slots {
		for _, sender := range slot.Senders {
			p["slots_of."+sender] = p["slots_of."+sender].plus(exactly(1))
		}
	}
	return p, err
}

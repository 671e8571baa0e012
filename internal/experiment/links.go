package experiment

import (
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/radio/sim"
	"github.com/relaynode/relaynode/relay/ideal"
)

// A waveformLink runs each station under its own MAC and modem, on the simulated air.
type waveformLink struct {
	air    *sim.Air
	radios []radioSocket // by node
	nodes  []*mac.Node
	master *mac.Node
}

func (e *Experiment) newWaveformLink(members []*member) (*waveformLink, error) {
	air, err := e.newAir()
	if err != nil {
		return nil, err
	}
	link, plan := &waveformLink{air: air, radios: make([]radioSocket, len(members))}, e.schedule.Plan()
	// All nodes are there from the start, so one that stays unheard for this long is out of reach.
	rollCallRounds := int64(plan.Nodes * (300 + 2*e.schedule.Window()))
	for id := range plan.Members().All() {
		config := e.macConfig(members[id])
		config.StartTimeoutSamples = min(config.StartTimeoutSamples, rollCallRounds*e.schedule.RoundSamples())
		link.radios[id].Array = air.Radio(int(id))
		node, err := mac.NewNode(config, &link.radios[id], members[id].tap)
		if err != nil {
			return nil, err
		}
		link.nodes = append(link.nodes, node)
		if id == plan.Master() {
			link.master = node
		}
	}
	return link, nil
}

func (l *waveformLink) step() (done bool, err error) {
	l.air.Advance()
	for _, node := range l.nodes {
		for samples := 1; samples > 0; {
			if samples, err = node.Step(); err != nil {
				return false, err
			}
		}
	}
	for _, node := range l.nodes {
		if !node.Done() && (node == l.master || node.Status().Phase == mac.Measuring) {
			return false, nil
		}
	}
	return true, nil
}

// status is the master's, but counts no round that another node has yet to finish.
func (l *waveformLink) status() mac.Status {
	status := l.master.Status()
	for _, node := range l.nodes {
		if other := node.Status(); other.Phase == mac.Measuring {
			status.Rounds = min(status.Rounds, other.Rounds)
		}
	}
	return status
}

type idealLink struct {
	link   *ideal.Link
	rounds int64
}

func (e *Experiment) newIdealLink(stations []mac.Station) (*idealLink, error) {
	channel, err := e.newIdealChannel()
	if err != nil {
		return nil, err
	}
	air := e.testbed.Air
	config := ideal.Config{
		Schedule:    e.schedule,
		Rounds:      e.maxRounds(),
		Channel:     channel,
		SNR:         e.snr(),
		Coherence:   ideal.Coherence(air.Coherence.Rounds),
		Doppler:     air.Coherence.DopplerHz / e.testbed.Radio.SampleRateHz,
		BurstBlocks: air.Coherence.BurstBlocks,
		Pilots:      air.Pilots,
		Seed:        air.Seed,
	}
	switch {
	case air.Coherence.PerBurst:
		config.Coherence = ideal.PerBurst
	case air.Coherence.PerPacket:
		config.Coherence = ideal.PerPacket
	case air.Coherence.PerSymbol:
		config.Coherence = ideal.PerSymbol
	}
	return &idealLink{link: ideal.NewLink(config, stations), rounds: config.Rounds}, nil
}

func (l *idealLink) step() (done bool, err error) {
	err = l.link.Step()
	return l.link.Rounds() == l.rounds, err
}

func (l *idealLink) status() mac.Status {
	return mac.Status{Phase: mac.Measuring, Rounds: l.link.Rounds()}
}

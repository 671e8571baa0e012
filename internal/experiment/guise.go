package experiment

import "github.com/relaynode/relaynode/mac"

// Only the two ends of a transfer are told of it, and the settings digest of their bursts is not that of test packets.
// So a node that is set for test packets, and has found no network but one with another digest, listens for a
// transfer instead. If that does not match either it goes back, and so on in turn.

// A guise is a Process as it is for one cargo.
type guise struct {
	experiment *Experiment
	member     *member
	mac        *mac.Node
	// mismatched is the number of bursts with other settings that have been acted on.
	mismatched int64
}

// A search holds the guise that is not in use.
type search struct {
	// newNode makes the MAC for the guise in use.
	newNode func() (*mac.Node, error)
	// plain is the experiment before it was fitted to the radios, or nil if there is no other guise.
	plain *Experiment
	other *guise
	// returns counts the times that a guise was taken up again, each of which its MAC takes for a gap.
	returns [services]int64
}

// reconsider changes guise if the one in use has heard only other settings.
func (p *Process) reconsider(status mac.Status) {
	if p.search.plain == nil || status.Phase != mac.Searching || !status.Mismatched {
		return
	}
	heard := p.mac.Counts().BurstsMismatched
	if heard == p.mismatched {
		return
	}
	if p.mismatched = heard; p.search.other != nil {
		p.changeGuise()
		p.search.returns[p.experiment.cargo]++
	} else if err := p.awaitTransfer(); err != nil {
		// The ends would have failed alike, so the bursts are not theirs.
		p.search.plain = nil
	}
}

func (p *Process) awaitTransfer() error {
	e, err := p.search.plain.ForProcess(true)
	if err == nil {
		e, err = e.OnRadios()
	}
	if err != nil {
		return err
	}
	e.realKeys = true
	m, err := e.newProtectedMember(p.id, p.member.protection)
	if err != nil {
		return err
	}
	m.traffic.CaptureTo(p.member.sink.capture)
	m.tap.Observer = p.member.tap.Observer
	p.search.other = &guise{experiment: e, member: m}
	p.changeGuise()
	if p.mac, err = p.search.newNode(); err != nil {
		p.changeGuise()
	}
	return err
}

func (p *Process) changeGuise() {
	if p.guise, *p.search.other = *p.search.other, p.guise; p.watch != nil {
		p.watch.Station = p.member.tap
	}
}

// endSearch goes back to the guise that the user asked for, unless the other found its network.
func (p *Process) endSearch() {
	if p.search.other != nil && p.experiment.cargo != testPackets && p.mac.Status().Phase <= mac.Searching {
		p.changeGuise()
	}
}

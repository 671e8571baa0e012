package experiment

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/relaynode/relaynode/calibration"
	"github.com/relaynode/relaynode/hw"
	"github.com/relaynode/relaynode/hw/host"
	"github.com/relaynode/relaynode/internal/live/scope"
	"github.com/relaynode/relaynode/internal/progress"
	"github.com/relaynode/relaynode/internal/radiothread"
	"github.com/relaynode/relaynode/internal/recording"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/radio"
	"github.com/relaynode/relaynode/radio/soapy"
)

// A Process is one node of an experiment, on the radio that the file gives it.
type Process struct {
	// guise has no member if the scheme gives the node no part, and no MAC until Run.
	guise
	search     search
	imposition imposition
	// asked is the first guise's experiment.
	asked    *Experiment
	id       mac.NodeID
	device   soapy.Config
	gauge    gauge
	gate     startGate
	recorder *recording.Recorder // nil unless Record was called
	watch    *stopwatch          // nil in virtual time
	scope    *scope.Scope        // nil unless someone is watching
}

// NewProcess prepares the named node without touching its radio. Its errors are the user's input's fault.
func (e *Experiment) NewProcess(name string) (*Process, error) { return e.newProcess(name, true) }

func (e *Experiment) newProcess(name string, realKeys bool) (*Process, error) {
	index, err := e.testbed.FindNode(name)
	if err != nil {
		return nil, err
	}
	p := &Process{id: mac.NodeID(index)}
	if e.cargo == testPackets {
		p.search.plain = e
	}
	if e, err = e.OnRadios(); err != nil {
		return nil, err
	}
	e.realKeys = realKeys
	p.experiment, p.asked = e, e
	if p.imposition, err = e.newImposition(); err != nil {
		return nil, err
	}
	if p.device, err = e.deviceConfig(p.id); err != nil {
		return nil, err
	}
	if e.schedule.Plan().Members().Has(p.id) {
		p.member, err = e.newMember(p.id)
	}
	return p, err
}

// Progress may be called from any goroutine.
func (p *Process) Progress() progress.Status { return p.asked.describeProgress(&p.gauge) }

// Run runs the node until the packets are through, ctx ends or something fails. It calls warn with
// what the user should know at the start. Unless the radio could not be opened, there is an Outcome in each case.
func (p *Process) Run(ctx context.Context, warn func(string)) (outcome *Outcome, err error) {
	release, err := p.holdState(warn)
	if err != nil {
		return nil, err
	}
	defer release(&err)
	closeTraffic := sync.OnceValue(func() error { return p.member.closeTraffic() })
	defer func() { _ = closeTraffic() }() // a run that never began has an error of its own
	if p.member != nil {
		if err := p.experiment.serve(p.member, warn); err != nil {
			return nil, err
		}
	}
	opened, err := soapy.Open(p.device)
	if err != nil {
		return nil, err
	}
	var device radio.Device = opened
	// Deferred, so that a panic silences the transmitter too.
	defer func() {
		if closeErr := device.Close(); err == nil {
			err = closeErr
		}
	}()
	if err := p.gate.pass(); err != nil {
		return nil, err
	}
	if p.member == nil {
		return p.sitOut(ctx, device)
	}
	for _, warning := range opened.Warnings() {
		warn(warning)
	}
	config := p.macConfig(opened)
	calibrated, err := p.applyCalibration(opened, warn)
	if err != nil {
		return nil, err
	}
	if device = calibration.Correct(opened, calibrated); calibrated.Delay != nil {
		config.Radio.DelaySamples = calibrated.Delay.Samples
	}

	// An air in virtual time waits for its readers, and would run ahead of a node that read on another thread.
	if !opened.VirtualTime() {
		thread := p.startThread(device, &config.Radio, warn)
		p.watch = newStopwatch(p.member.tap, thread, config.Schedule.Window())
		device = timedRadio{thread, p.watch}
	}
	faded, err := p.imposed(device, &config.Radio)
	if err != nil {
		return nil, err
	}
	recorded := p.openScope(ctx, p.recorded(faded))
	p.search.newNode = func() (*mac.Node, error) {
		own := p.macConfig(opened)
		if own.Radio = config.Radio; p.watch != nil {
			return mac.NewNode(own, recorded, p.watch)
		}
		return mac.NewNode(own, recorded, p.member.tap)
	}
	if p.mac, err = p.search.newNode(); err != nil {
		return nil, err
	}
	defer p.scope.Close()
	err = p.measure(ctx)
	err = cmp.Or(err, closeTraffic())
	ended := p.member.ending.reached || p.experiment.stoppedAsMeant(ctx) && p.mac.Status().Phase == mac.Measuring
	return p.describe(device.Faults(), ended && err == nil), err
}

// describe adds to the report what concerns a user's traffic, and whether that is complete.
func (p *Process) describe(faults radio.Faults, complete bool) *Outcome {
	e, m, outcome := p.experiment, p.member, p.report(p.mac, faults)
	if p.search.other != nil {
		outcome.Node.RxGaps = max(0, outcome.Node.RxGaps-p.search.returns[e.cargo])
	}
	if m.traffic != nil {
		outcome.Node.Offered, outcome.Node.Settings = m.traffic.AllOffered(), e.settings()
		outcome.Node.Complete = complete
		for i := range outcome.Flows {
			outcome.Flows[i].Complete = complete
		}
		outcome.Warnings = append(outcome.Warnings, e.warnOfTraffic(m)...)
	}
	return outcome
}

func (p *Process) macConfig(device *soapy.Device) mac.Config {
	e, node := p.experiment, p.experiment.testbed.Nodes[p.id]
	config := e.macConfig(p.member)
	config.Expected, config.AwaitRestart = e.transmitters(), true
	config.Radio = mac.Radio{DelaySamples: e.needsOf(p.id).DelaySamples, DelayUnknown: e.profileOf(p.id).Class == hw.Counted && p.device.Transmit}
	if node.AGC || !node.HasAGC && onRealRadio(node) && node.RxGainDB == nil && p.device.RxElementGainsDB == nil {
		config.Radio.AdjustGain = device.AdjustReceiveGain
	}
	return config
}

// startThread moves the radio to a real-time thread, and tells the MAC how to reach it there.
func (p *Process) startThread(device radio.Device, controls *mac.Radio, warn func(string)) *radiothread.Device {
	// This rides out a stall of the host, and is all that limits a node without deadlines.
	const patienceSeconds, maxPatienceSamples = 0.25, 1 << 21
	e := p.experiment
	patience, read := int(min(e.samples(patienceSeconds), maxPatienceSamples)), e.needsOf(p.id).ReadSamples
	burstSamples := e.schedule.Plan().Waveform.BurstSamples(e.burstSymbols())
	var refusal error
	antennas := radiothread.Antennas{Receive: 1, Transmit: 1}
	if e.schedule.Plan().TwoReceive.Has(p.id) {
		antennas.Receive = 2
	}
	if e.schedule.Plan().TwoTransmit.Has(p.id) {
		antennas.Transmit, burstSamples = 2, e.schedule.Plan().Waveform.SpaceTimeBurstSamples(e.format.Symbols())
	}
	thread := radiothread.Start(device, antennas, 2*(patience+read), burstSamples, func() { refusal = host.Favour(int(p.id)) })
	if refusal != nil {
		warn(refusal.Error())
	}
	if e.hasSlots(p.id) {
		// Beyond this, what it decoded would come too late for its slot.
		patience = min(patience, (e.schedule.Timing().LeadSamples-e.imposedDelay())*3/4)
	}
	controls.Backlog, controls.MaxBacklogSamples = thread.Backlog, patience+read
	if adjust := controls.AdjustGain; adjust != nil {
		controls.AdjustGain = func(stepDB float64) (ok bool) {
			thread.Do(func() { ok = adjust(stepDB) })
			return ok
		}
	}
	return thread
}

func (p *Process) measure(ctx context.Context) error {
	var restarts, samplesInRounds int64
	status := p.mac.Status()
	step := func() (samples int, err error) {
		if samples, err = p.mac.Step(); err != nil {
			return 0, err
		}
		if status = p.mac.Status(); status.Phase != mac.Measuring && samplesInRounds == 0 {
			p.reconsider(status)
			return samples, nil
		}
		samplesInRounds += int64(samples)
		return samples, p.advance(ctx, samplesInRounds)
	}
	err := p.pump(ctx, step, func() bool {
		if p.gauge.set(p.member, status); status.Restarts > restarts {
			for _, meter := range p.member.meters.All() {
				meter.Restart()
			}
		}
		restarts = status.Restarts
		p.scope.Offer()
		return p.mac.Done() || p.mac.Abandoned() || p.member.finishedEarly() || p.member.ending.reached
	})
	abandoned := p.mac.Abandoned()
	if p.endSearch(); err != nil || !abandoned {
		return err
	}
	err = p.explainSilence(p.mac.Status(), p.mac.Counts())
	if e := p.experiment; e.cargo == aFile && p.mac.Status().Mismatched {
		return fmt.Errorf("%w; for a transfer, node %s needs --send or --receive too", err, e.name(e.schedule.Plan().Master()))
	}
	return err
}

// advance moves the member on to so many samples after its rounds began.
func (p *Process) advance(ctx context.Context, samples int64) error {
	e, m := p.experiment, p.member
	now := e.airTime(samples)
	err := m.advance(ctx, now)
	m.ending.reached = m.traffic != nil && e.isThrough(m, now)
	return err
}

// pump calls step until done says so. It gives up on a radio that stays dry for the start timeout.
func (p *Process) pump(ctx context.Context, step func() (samples int, err error), done func() bool) error {
	timeout := p.experiment.testbed.MAC.StartTimeout
	for lastSamples := time.Now(); ctx.Err() == nil && !done(); {
		switch samples, err := step(); {
		case ctx.Err() != nil:
			// The same Ctrl-C may have stopped a simulated air.
		case err != nil:
			return err
		case samples > 0:
			lastSamples = time.Now()
		case time.Since(lastSamples) > timeout:
			return errDry(timeout)
		}
	}
	return nil
}

// sitOut waits for the first samples and leaves, since an air in virtual time starts only once every node has joined.
func (p *Process) sitOut(ctx context.Context, device radio.Device) (*Outcome, error) {
	block, samples := make([]complex64, 1), 0
	err := p.pump(ctx, func() (_ int, err error) {
		samples, _, err = device.Receive(block)
		return samples, err
	}, func() bool { return samples > 0 })
	e := p.experiment
	warning := fmt.Sprintf("scheme %s gives node %s no part", e.testbed.Link.Scheme, e.name(p.id))
	return &Outcome{Node: p.describeNode(samples > 0), Warnings: []string{warning}}, err
}

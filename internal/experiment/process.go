package experiment

import (
	"context"
	"fmt"
	"time"

	"github.com/relaynode/relaynode/calibration"
	"github.com/relaynode/relaynode/hw"
	"github.com/relaynode/relaynode/hw/host"
	"github.com/relaynode/relaynode/internal/progress"
	"github.com/relaynode/relaynode/internal/radiothread"
	"github.com/relaynode/relaynode/internal/recording"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/radio"
	"github.com/relaynode/relaynode/radio/soapy"
)

// A Process is one node of an experiment, on the radio that the file gives it.
type Process struct {
	experiment *Experiment
	id         mac.NodeID
	device     soapy.Config
	member     *member // nil if the scheme gives the node no part
	gauge      gauge
	recorder   *recording.Recorder // nil unless Record was called
	watch      *stopwatch          // nil in virtual time
}

// NewProcess prepares the named node without touching its radio. Its errors are the user's input's fault.
func (e *Experiment) NewProcess(name string) (*Process, error) {
	index, err := e.testbed.FindNode(name)
	if err != nil {
		return nil, err
	}
	if e, err = e.OnRadios(); err != nil {
		return nil, err
	}
	e.realKeys = true
	p := &Process{experiment: e, id: mac.NodeID(index)}
	if p.device, err = e.deviceConfig(p.id); err != nil {
		return nil, err
	}
	if e.schedule.Plan().Members().Has(p.id) {
		p.member, err = e.newMember(p.id)
	}
	return p, err
}

// Progress may be called from any goroutine.
func (p *Process) Progress() progress.Status { return p.experiment.describeProgress(&p.gauge) }

// Run runs the node until the packets are through, ctx ends or something fails. It calls warn with
// what the user should know at the start. Unless the radio could not be opened, there is an Outcome in each case.
func (p *Process) Run(ctx context.Context, warn func(string)) (outcome *Outcome, err error) {
	release, err := p.holdState(warn)
	if err != nil {
		return nil, err
	}
	defer release(&err)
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

	var station mac.Station = p.member.tap
	// An air in virtual time waits for its readers, and would run ahead of a node that read on another thread.
	if !opened.VirtualTime() {
		thread := p.startThread(device, &config.Radio, warn)
		p.watch = newStopwatch(station, thread, config.Schedule.Window())
		device, station = timedRadio{thread, p.watch}, p.watch
	}
	node, err := mac.NewNode(config, p.recorded(device), station)
	if err != nil {
		return nil, err
	}
	err = p.measure(ctx, node)
	return p.report(node, device.Faults()), err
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
		patience = min(patience, e.schedule.Timing().LeadSamples*3/4)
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

func (p *Process) measure(ctx context.Context, node *mac.Node) error {
	var restarts int64
	err := p.pump(ctx, node.Step, func() bool {
		status := node.Status()
		if p.gauge.set(p.member, status); status.Restarts > restarts {
			for _, meter := range p.member.meters.All() {
				meter.Restart()
			}
		}
		restarts = status.Restarts
		return node.Done() || node.Abandoned() || p.member.finishedEarly()
	})
	if err == nil && node.Abandoned() {
		return p.explainSilence(node.Status(), node.Counts())
	}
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

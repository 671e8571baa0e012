package vote

import (
	"math"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/crc"
	"github.com/relaynode/relaynode/internal/bitfield"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
	"github.com/relaynode/relaynode/relay/internal/rates"
)

// A destination gives the orders, and holds the vote.
type destination struct {
	*scheme
	sink     relay.Sink
	codecs   []*frameCodec // by step
	decoders []fec.Decoder // by step
	ballots  *relay.Window[ballot]
	packet   relay.Packet

	// These are by relay.
	gains       *relay.Window[[]float64] // the SNRs of a round's reports, or 0
	controllers []*rates.Controller      // nil at a fixed rate
	powers      []float64

	orders       []byte
	controlCodec *relay.Codec
}

func newDestination(s *scheme, host relay.Host) (mac.Station, error) {
	relays := len(s.relays)
	d := &destination{
		scheme: s, sink: host.Sink, codecs: s.newCodecs(),
		ballots: relay.NewWindow(host.Window, func() ballot { return newBallot(s.source.heldBits) }),
		gains:   relay.NewWindow(host.Window, func() []float64 { return make([]float64, relays) }),
		powers:  make([]float64, relays), orders: make([]byte, relays*orderBits), controlCodec: s.control.format.NewCodec(),
	}
	if s.options.Rate == FixedRate {
		d.decoders = []fec.Decoder{host.Decoder}
		return d, nil
	}
	for _, l := range s.layouts {
		decoder, err := host.NewDecoder(l.code)
		if err != nil {
			return nil, err
		}
		d.decoders = append(d.decoders, decoder)
	}
	for range relays {
		policy := rates.Policy{Literal: s.options.Rate == LiteralRate, MarginDB: 1, HysteresisDB: 0.5}
		d.controllers = append(d.controllers, rates.NewController(s.ladder, policy))
	}
	return d, nil
}

func (d *destination) Hear(turn mac.Turn, heard *mac.Reception) {
	if turn.Slot < d.firstCopySlot() {
		d.hearReport(turn.Round, turn.Slot-firstReportSlot, heard)
		return
	}
	b, fresh := d.ballots.Claim(turn.Round)
	if fresh || b.slotsPassed() == len(d.relays) {
		b.reset()
	}
	index := turn.Slot - d.firstCopySlot()
	if heard != nil {
		d.hearCopy(b, index, heard)
	}
	if b.passed |= 1 << index; b.slotsPassed() == len(d.relays) && b.heldBits > 0 {
		b.count()
		payloadBits := d.network.Format.PayloadBits()
		d.packet = relay.Packet{
			Sequence: turn.Round, Payload: b.frame[:payloadBits], Valid: b.heldBits == len(b.frame) && crc.CRC32.Check(b.frame),
			DiscardedBits: max(0, payloadBits-b.heldBits), EnergyEfficiency: b.capacity / (1 + b.power),
		}
		d.sink.Receive(&d.packet)
	}
}

func (d *destination) hearReport(round int64, index int, heard *mac.Reception) {
	gains, fresh := d.gains.Claim(round)
	if fresh {
		clear(*gains)
	}
	if (*gains)[index] = 0; heard != nil {
		(*gains)[index] = finite(heard.SNR)
		d.sink.ReportSNR(d.flow.Source, heard.Sender, relay.SNROfNote(heard.Note))
	}
}

// finite guards against an SNR that was measured on spoilt samples.
func finite(snr float64) float64 {
	if snr > 0 && !math.IsInf(snr, 0) {
		return snr
	}
	return 0
}

func (d *destination) hearCopy(b *ballot, index int, heard *mac.Reception) {
	if !d.hasFeedback() {
		d.sink.ReportSNR(d.flow.Source, heard.Sender, relay.SNROfNote(heard.Note))
	}
	o, snr := d.orderIn(heard.Label), finite(heard.SNR)
	if o.step() >= len(d.codecs) {
		return
	}
	held, failed := d.codecs[o.step()].decode(d.decoders[o.step()], heard)
	if held == nil {
		return
	}
	if d.controllers != nil {
		d.controllers[index].Observe(o.step(), snr, failed)
	}
	b.cast(held, snr)
	b.capacity, b.power = b.capacity+math.Log2(1+snr), b.power+o.power()
	if !b.settled && !d.options.MajorityOnly && len(held) == len(b.frame) && crc.CRC32.Check(held) {
		b.settled = true
		copy(b.frame, held)
	}
}

// orderIn returns the order that a copy followed.
func (d *destination) orderIn(label mac.Label) order {
	if d.hasFeedback() {
		return order(label.Note)
	}
	return orderOf(0, d.evenPower())
}

// PowerFactorOf makes the destination a mac.PowerReader.
func (d *destination) PowerFactorOf(slot int, label mac.Label) float64 {
	if slot < d.firstCopySlot() {
		return 1
	}
	return d.orderIn(label).power() / d.evenPower()
}

// Transmit gives the orders.
func (d *destination) Transmit(turn mac.Turn) *mac.Transmission {
	gains := d.gains.Find(turn.Round)
	if gains == nil {
		return nil
	}
	if d.options.Power == WaterFilled {
		waterFill(d.powers, *gains, 1)
	}
	fields := bitfield.Cursor(d.orders)
	for i, gain := range *gains {
		power, step := d.evenPower(), d.unorderedStep()
		if d.options.Power == WaterFilled {
			power = d.powers[i]
		}
		if d.controllers != nil && gain*power > 0 {
			d.controllers[i].Measure(gain * power)
			step = d.controllers[i].Step()
		}
		fields.Put(int(orderOf(step, power)), orderBits)
	}
	burst := d.controlCodec.Modulate(d.orders)
	burst.Control = d.orders
	return burst
}

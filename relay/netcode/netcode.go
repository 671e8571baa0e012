// Package netcode is network-coded cooperation (Vu 2014): several sources share a relay, which sends the XOR of their packets.
//
// Each source broadcasts in a slot of its own, and the relay answers in one more. Any one of those
// bursts can be rebuilt from the others, so every source gets a diversity of two for one extra slot in all.
// The relay's note says which packets it combined and how far the result can be trusted. The destination
// decodes the packets together, either by passing beliefs between the XOR and each code, or on one product trellis.
package netcode

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// MaxSources leaves half of the relay's note for its report.
const MaxSources = noteBits / 2

const defaultIterations = 4

// A Forwarding says what a relay combines.
type Forwarding int

// The kinds of Forwarding.
const (
	ForwardChecked     Forwarding = iota // the packets that pass their CRC
	ForwardAlways                        // whatever it decodes
	ForwardDemodulated                   // its hard decisions on the code bits, with no decoding
)

// A Decoding says how the destination joins the XOR to the sources' codes.
type Decoding int

// The kinds of Decoding.
const (
	CodedBits      Decoding = iota // it iterates on the code bits: Vu's second algorithm
	InfoBits                       // it iterates on the information bits, which the relay interleaves and encodes: his first
	ProductTrellis                 // one BCJR runs over the states of all the sources' encoders
)

// An Estimate says what a relay that may be wrong reports of its errors.
type Estimate int

// The kinds of Estimate.
const (
	FromPosteriors Estimate = iota // its error rate, as the mean of 1/(1 + e^|L|) over its LLRs
	FromFormula                    // its error rate, from the SNRs of the symbols by Vu's formulas
	FirstHopSNR                    // its weakest source's SNR, for the weight λ = min(γsr, γrd)/γrd
	NoEstimate                     // nothing: the destination is blind, and takes it to be right
)

// Options vary the scheme. The zero value is the sound choice.
type Options struct {
	Forward  Forwarding
	Decoding Decoding
	// Iterations is the most passes between the XOR and the codes. 0 stands for 4, and 1 is separate decoding.
	Iterations int
	// Unaided keeps the CRC out of decoding, as in the thesis. Otherwise each
	// packet is first tried alone, and one that passes its CRC is certain from then on.
	Unaided  bool
	Estimate Estimate
	// ReportBits is the length of the relay's report. 0 stands for 8.
	ReportBits int
	// UniformReport quantises the error rate p in equal steps, and not ln((1−p)/p).
	UniformReport bool

	Several SeveralOptions
}

type scheme struct {
	options Options
	network relay.Network
	flows   []relay.Flow
	relay   mac.NodeID
	formula *errorFormula // nil unless the report comes from it
}

// New returns the scheme for a network with one destination, up to MaxSources sources and at least one relay.
func New(network relay.Network, options Options) (relay.Scheme, error) {
	options.Iterations, options.ReportBits = cmp.Or(options.Iterations, defaultIterations), cmp.Or(options.ReportBits, 8)
	flows, err := network.ConvergingFlows()
	if err != nil {
		return nil, err
	}
	relays := network.Nodes(relay.RoleRelay)
	switch {
	case len(relays) == 0:
		return nil, errors.New("needs at least one relay")
	case len(relays) > 1 || options.Several.selects():
		return newSeveral(network, options)
	}
	if err := cmp.Or(options.checkDecoding(network.Format, len(flows)), options.checkReport(len(flows))); err != nil {
		return nil, err
	}
	s := &scheme{options: options, network: network, flows: flows, relay: relays[0]}
	if options.reports() && options.Estimate == FromFormula {
		if s.formula, err = newErrorFormula(network.Format, options.Forward == ForwardAlways); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// checkDecoding reports whether a mixer and a jointDecoder can be made for so many sources.
func (o Options) checkDecoding(format relay.Format, sources int) error {
	switch code := format.Code(); {
	case sources > MaxSources:
		return fmt.Errorf("combines up to %d sources, not %d", MaxSources, sources)
	case o.Iterations < 0:
		return fmt.Errorf("needs at least one iteration, not %d", o.Iterations)
	case o.Decoding == InfoBits && o.Forward == ForwardDemodulated:
		return errors.New("cannot decode on information bits if the relay only demodulates; decode on code bits, or let the relay decode")
	case o.Decoding == ProductTrellis:
		return checkTrellis(code, sources)
	case !hasSoftDecoder(code) && (o.Decoding == InfoBits || o.Forward == ForwardAlways || o.Unaided):
		return fmt.Errorf("needs a convolutional or LDPC code for these options, since %v gives no beliefs in its bits", code)
	}
	return nil
}

func (o Options) checkReport(sources int) error {
	if most := noteBits - sources; o.ReportBits < 1 || o.ReportBits > most {
		return fmt.Errorf("has room for a report of 1 to %d bits beside %d sources, not %d", most, sources, o.ReportBits)
	}
	return nil
}

func (s *scheme) Flows() []relay.Flow { return s.flows }

// Plan gives flow i slot i, and the relay the last.
func (s *scheme) Plan() mac.Plan {
	destination, symbols := mac.SetOf(s.flows[0].Destination), s.network.Format.Symbols()
	var slots []mac.Slot
	for _, flow := range s.flows {
		slots = append(slots, mac.Slot{Senders: mac.SetOf(flow.Source), Receivers: mac.SetOf(s.relay) | destination, Symbols: symbols, Power: 1})
	}
	slots = append(slots, mac.Slot{Senders: mac.SetOf(s.relay), Receivers: destination, Symbols: symbols, Power: 1, Stage: 1})
	return mac.Plan{Nodes: len(s.network.Roles), Slots: slots}
}

func (s *scheme) NewStation(node mac.NodeID, host relay.Host) (mac.Station, error) {
	switch node {
	case s.relay:
		return newXORRelay(s, host)
	case s.flows[0].Destination:
		return newXORDestination(s, host)
	default:
		return newBitSource(s.network.Format, host), nil
	}
}

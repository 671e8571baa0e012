package netcode

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
	"github.com/relaynode/relaynode/relay/internal/contest"
	"github.com/relaynode/relaynode/relay/netcode/internal/mds"
)

// A Detector says how the destination uses the selected relays' combinations, and so what they combine.
type Detector int

// The kinds of Detector.
const (
	// DetectSuitably is DetectJointly for one combination. For more it is DetectErasures, or DetectCMRC if relays may be wrong.
	DetectSuitably Detector = iota
	// DetectJointly decodes the sources' codes together with one XOR, as [Options.Decoding] says.
	DetectJointly
	// DetectErasures decodes each burst alone, and solves for the missing payloads from those that pass their CRC.
	DetectErasures
	// DetectCMRC searches the tuples of the sources' code symbols, and then decodes each packet: cooperative maximal-ratio combining.
	DetectCMRC
)

// SeveralOptions vary the scheme where the destination selects relays, by their reports. The zero value is the sound choice.
type SeveralOptions struct {
	// Selected is the number of relays that send, each a different combination. 0 stands for 1.
	Selected int
	// PerSource selects a relay for each source, which repeats that packet alone: the baseline without network coding.
	PerSource bool
	// NeedsAll silences a relay that lacks any packet, as Vu's outage formulas assume. Otherwise it offers those that it has.
	NeedsAll bool
	Detector Detector
}

// selects reports whether the options ask for selection even of a single relay.
func (o SeveralOptions) selects() bool {
	return o.Selected > 1 || o.PerSource || o.NeedsAll || o.Detector != DetectSuitably
}

// A panel is what the selected relays and the destination agree on, for sources that share them.
type panel struct {
	options Options // with the Detector and Selected filled in
	format  relay.Format
	sources int
	code    *mds.Code
}

func newSeveral(network relay.Network, options Options) (relay.Scheme, error) {
	several := &options.Several
	several.Selected = cmp.Or(several.Selected, 1)
	several.Detector = cmp.Or(several.Detector, options.suitableDetector())
	p := &panel{options: options, format: network.Format, sources: len(network.Nodes(relay.RoleSource))}
	if several.PerSource {
		p.sources = 1
	}
	if err := cmp.Or(p.check(), p.chooseCode()); err != nil {
		return nil, err
	}
	parts := contest.Parts{
		Together: !several.PerSource, Places: several.Selected, RelaySymbols: p.format.Modulation().Symbols(p.relayBits()),
		NewSource:      func(host relay.Host) mac.Station { return newBitSource(p.format, host) },
		NewCandidate:   p.newCandidate,
		NewDestination: p.newDestination,
	}
	if options.Forward != ForwardChecked {
		parts.Rating = contest.WeakerHop
	}
	return contest.New(network, parts)
}

func (o Options) suitableDetector() Detector {
	switch {
	case o.Several.Selected == 1:
		return DetectJointly
	case o.Forward == ForwardChecked:
		return DetectErasures
	}
	return DetectCMRC
}

func (p *panel) detector() Detector { return p.options.Several.Detector }

func (p *panel) check() error {
	switch o, selected := p.options, p.options.Several.Selected; {
	case o.Estimate == FromFormula:
		return errors.New("has selected relays report their weakest source's SNR, and no error rate by formula")
	case p.detector() == DetectJointly && selected > 1:
		return fmt.Errorf("decodes jointly with one selected relay, not %d; use the erasure or cmrc detector", selected)
	case p.detector() != DetectJointly && o.Decoding != CodedBits:
		return errors.New("decodes on information bits or a product trellis only with the joint detector and one selected relay")
	case p.detector() == DetectErasures && o.Forward != ForwardChecked:
		return errors.New("decodes erasures only from relays that check the CRC; use the cmrc detector with those that may be wrong")
	case p.detector() == DetectErasures && min(selected, p.sources) > 1 && p.format.PayloadBits()%mds.MaxSymbolBits != 0:
		return fmt.Errorf("needs packets of whole bytes for combinations over GF(256), not of %d bits; set traffic.bytes", p.format.PayloadBits())
	case p.detector() == DetectJointly || o.Forward == ForwardAlways:
		return o.checkDecoding(p.format, p.sources)
	}
	return nil
}

// chooseCode takes bytes for symbols, except where every tuple of them is searched.
func (p *panel) chooseCode() (err error) {
	selected, symbolBits := p.options.Several.Selected, mds.MaxSymbolBits
	if p.detector() == DetectCMRC {
		symbolBits = mds.LeastSymbolBits(p.sources, selected)
	}
	if p.code, err = mds.New(symbolBits, p.sources, selected); err != nil || p.detector() != DetectCMRC {
		return err
	}
	if _, err := p.code.NewDetector(); err != nil {
		return fmt.Errorf("with the cmrc detector %w; use fewer sources or selected relays", err)
	}
	return nil
}

// relayBits returns the number of bits in a relay's burst.
func (p *panel) relayBits() int {
	if p.detector() == DetectCMRC {
		return p.code.PaddedBits(p.format.CodeBits())
	}
	return p.format.CodeBits()
}

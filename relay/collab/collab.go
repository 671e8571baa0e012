// Package collab is collaborative decoding (Avudainayagam 2006).
//
// A distant source sends each packet once to a cluster: the relays and the destination.
// If none of them decodes it, they trade soft information and try again. A relay that
// succeeds forwards the packet to the destination.
//
// The destination chairs the round. In a poll the members report how they fared, and it
// gives its verdict: who is to forward, who is to lead the exchange, or that all are to go on.
// So no two nodes ever claim one slot, whatever is lost.
//
// There are two families of [Method]. Among peers, every member trades the posteriors of
// information bits, takes them as priors and decodes again. With a leader, the most
// reliable member alone collects the others' LLRs of code bits, and adds them to its own.
package collab

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/bits"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/conv"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/phy/qam"
	"github.com/relaynode/relaynode/relay"
)

// The limits of a cluster and its exchange.
const (
	MaxMembers  = 1 << memberBits // relays and the destination
	MaxSoftBits = 8
)

// A Method says what the members trade.
type Method int

// The kinds of Method. Those up to MRC have a leader.
const (
	ILRB           Method = iota // the leader asks for the code bits that tell its best path from the closest rivals
	BudgetedMRC                  // it is sent code bits at random, within the same budget (COI-MRC)
	IncrementalMRC               // it is sent one member's whole packet in each exchange
	MRC                          // it is sent every member's whole packet at once
	NoExchange                   // any member that decodes will do
	LRB1                         // each member asks all the others for its least reliable bits
	LRB2                         // it also uses the replies that are meant for others
	MRB1                         // each member broadcasts its most reliable bits
	MRB2                         // it leaves out those that anyone sent in an earlier exchange
	AllAPP                       // each member broadcasts all its posteriors
)

func (m Method) hasLeader() bool { return m <= MRC }

func (m Method) isLRB() bool { return m == LRB1 || m == LRB2 }

// Options vary the scheme. A number that is 0 takes the thesis's value.
type Options struct {
	Method Method
	// Exchanges is the most for one packet: by default 3 among peers, and with a leader one for each other member. MRC has one.
	Exchanges int
	// Fraction is the share of the information bits that a peer picks in an exchange: by default 0.05 for LRB and 0.1 for MRB.
	Fraction float64
	// Budget is what ILRB and BudgetedMRC may spend on a packet, as a share of all members' quantised packets: by default 0.05.
	Budget float64
	// Confidence is the chance with which ILRB wants a request to overturn a wrong decision: by default 0.9.
	Confidence float64
	// SoftBits is the width of a quantised LLR: by default 5. With 1, only signs are sent.
	SoftBits int
	// EachAlone makes peers run every exchange, and nobody forward. The destination then shows how any one member fares.
	EachAlone bool
	// Modulation carries requests and replies.
	Modulation qam.Modulation

	// Waveform and SampleRateHz serve only to report airtime, which is left out if the rate is 0.
	Waveform     phy.Waveform
	SampleRateHz float64
}

func (o Options) validate() error {
	isShare := func(x float64) bool { return x >= 0 && x <= 1 }
	switch {
	case o.Method < ILRB || o.Method > AllAPP:
		return fmt.Errorf("has no method %d", o.Method)
	case !isShare(o.Fraction) || !isShare(o.Budget) || !isShare(o.Confidence) || o.Confidence == 1:
		return errors.New("needs a fraction and a budget from 0 to 1, and a confidence below 1")
	case o.SoftBits < 0 || o.SoftBits > MaxSoftBits:
		return fmt.Errorf("needs 1 to %d soft bits, not %d", MaxSoftBits, o.SoftBits)
	case o.Exchanges < 0 || o.Exchanges > mac.MaxSlots:
		return fmt.Errorf("cannot hold %d exchanges in a round", o.Exchanges)
	case o.EachAlone && o.Method.hasLeader():
		return errors.New("needs a method without a leader if each node is to decode for itself")
	}
	return nil
}

func (o Options) withDefaults(members int) Options {
	o.Budget, o.Confidence, o.SoftBits = cmp.Or(o.Budget, 0.05), cmp.Or(o.Confidence, 0.9), cmp.Or(o.SoftBits, 5)
	switch o.Method {
	case NoExchange:
		o.Exchanges = 0
	case MRC:
		o.Exchanges = 1
	case IncrementalMRC:
		o.Exchanges = min(cmp.Or(o.Exchanges, members-1), members-1)
	case ILRB, BudgetedMRC:
		o.Exchanges = cmp.Or(o.Exchanges, members-1)
	case LRB1, LRB2:
		o.Exchanges, o.Fraction = cmp.Or(o.Exchanges, 3), cmp.Or(o.Fraction, 0.05)
	case MRB1, MRB2:
		o.Exchanges, o.Fraction = cmp.Or(o.Exchanges, 3), cmp.Or(o.Fraction, 0.1)
	case AllAPP:
		o.Exchanges, o.Fraction = cmp.Or(o.Exchanges, 3), 1
	}
	return o
}

type scheme struct {
	Options
	network relay.Network
	flow    relay.Flow
	// members holds the relays, and last the destination. Messages name a member by its place here.
	members []mac.NodeID
	trellis *conv.Code // the code, or nil if it is of another family

	// These are of a whole packet. nominalBits is N/R, the code bits without a trellis's tail, by which the thesis counts.
	infoBits, codeBits, nominalBits int
	// indexBits is the width of a bit's number, or 0 if the method sends none.
	indexBits int
	// picks is the most bits that one request or broadcast picks, and budgetBits what an exchange may cost, if it has a budget.
	picks, budgetBits int

	control control
	slots   []mac.Slot
	steps   []step // by slot
}

// New returns the scheme for a network with one source, one destination and at least one relay.
func New(network relay.Network, options Options) (relay.Scheme, error) {
	flow, err := network.SingleFlow()
	if err = cmp.Or(err, options.validate()); err != nil {
		return nil, err
	}
	members := append(network.Nodes(relay.RoleRelay), flow.Destination)
	if len(members) < 2 || len(members) > MaxMembers {
		return nil, fmt.Errorf("needs 1 to %d relays, not %d", MaxMembers-1, len(members)-1)
	}
	code := network.Format.Code()
	codewords := network.Format.CodeBits() / code.CodeBits()
	s := &scheme{
		Options: options.withDefaults(len(members)), network: network, flow: flow, members: members,
		infoBits: codewords * code.InfoBits(), codeBits: network.Format.CodeBits(), nominalBits: codewords * bitsBeforeTail(code),
	}
	if s.trellis, _ = code.(*conv.Code); s.Method == ILRB && (s.trellis == nil || codewords > 1) {
		return nil, fmt.Errorf("needs packets of one convolutional codeword for ilrb, such as conv:k=900,g=5/7, not %d of %v; "+
			"the other methods take LDPC and turbo codes too", codewords, code)
	}
	if err := s.sizeExchange(); err != nil {
		return nil, err
	}
	if s.control, err = newControl(s.Modulation, max(s.requestBits(), s.replyBits())); err != nil {
		return nil, err
	}
	if err := s.layOut(); err != nil {
		return nil, err
	}
	return s, nil
}

func bitsBeforeTail(code fec.Code) (count int) {
	trellis, ok := code.(*conv.Code)
	if !ok {
		return code.CodeBits()
	}
	for _, position := range trellis.MotherPositions() {
		if position < code.InfoBits()*trellis.Trellis().Outputs() {
			count++
		}
	}
	return count
}

// sizeExchange splits the budget p·N·q·M/R evenly among the exchanges.
func (s *scheme) sizeExchange() error {
	switch s.Method {
	case NoExchange:
		return nil
	case ILRB, BudgetedMRC:
		if s.Method == ILRB {
			s.indexBits = bits.Len(uint(s.codeBits - 1))
		}
		s.budgetBits = int(math.Round(s.Budget*float64(s.nominalBits*s.SoftBits*len(s.members)))) / s.Exchanges
		if s.picks = min(s.budgetBits/(s.indexBits+s.SoftBits), s.codeBits); s.picks == 0 {
			return fmt.Errorf("needs a greater budget or fewer exchanges: each has %d bits, and one LLR costs %d", s.budgetBits, s.indexBits+s.SoftBits)
		}
	case IncrementalMRC, MRC:
		s.picks = s.codeBits
	case AllAPP:
		s.picks = s.infoBits
	case LRB1, LRB2, MRB1, MRB2:
		s.indexBits = bits.Len(uint(s.infoBits - 1))
		if s.picks = int(math.Round(s.Fraction * float64(s.infoBits))); s.picks == 0 {
			return fmt.Errorf("needs a greater fraction: %g of %d bits is none", s.Fraction, s.infoBits)
		}
	}
	if s.mostValues() > math.MaxUint16 {
		return fmt.Errorf("needs shorter packets or a smaller exchange: a reply holds up to %d LLRs, not %d", math.MaxUint16, s.mostValues())
	}
	return nil
}

// mostValues returns the number of LLRs in the longest reply.
func (s *scheme) mostValues() int {
	if s.Method.isLRB() {
		return s.picks * (len(s.members) - 1)
	}
	return s.picks
}

// requestBits returns the length of the longest request, which is 0 if a note will do.
func (s *scheme) requestBits() int {
	switch {
	case s.Method == ILRB:
		return s.picks * (s.indexBits + s.nameBits())
	case s.Method.isLRB():
		return s.picks * s.indexBits
	}
	return 0
}

// replyBits returns the length of the longest reply.
func (s *scheme) replyBits() int {
	length := scaleBits + s.mostValues()*s.SoftBits
	switch {
	case s.Method.isLRB():
		return length + len(s.members)
	case s.Method.hasLeader():
		return length
	}
	return length + s.picks*s.indexBits
}

// nameBits returns the width of a member's number in a message.
func (s *scheme) nameBits() int { return bits.Len(uint(len(s.members) - 1)) }

func (s *scheme) Flows() []relay.Flow { return []relay.Flow{s.flow} }

func (s *scheme) NewStation(node mac.NodeID, host relay.Host) (mac.Station, error) {
	if node == s.flow.Source {
		return relay.NewSender(s.network.Format, host), nil
	}
	m, err := newMember(s, node, host)
	switch {
	case err != nil:
		return nil, err
	case node == s.flow.Destination:
		return newDestination(m, host), nil
	}
	return m, nil
}

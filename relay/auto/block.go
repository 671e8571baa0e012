package auto

import (
	"math"

	"github.com/relaynode/relaynode/fec"
)

// A block's information is the number of its first packet, the packets, and a CRC.
const (
	maxBlockBits        = 8448 // the most that an NR word carries
	sequenceBits        = 40
	blockOverheadBits   = sequenceBits + checkBits
	maxBlockPayloadBits = maxBlockBits - blockOverheadBits
	maxBlockPackets     = 1 << packetsBits
	maxRingBits         = 3*maxBlockBits + grainBits
)

// leastStartInformation is what each of a word's first bits must tell, for more parity to be worth more than sending them again.
const leastStartInformation = 0.25

// newBlockCodes returns the code of a block by the number of its packets.
func (s *scheme) newBlockCodes(newDecoder func(fec.Code) (fec.Decoder, error)) (codes [maxBlockPackets + 1]*rateless, err error) {
	const leastForGraph1 = 512
	for packets := 1; packets <= s.blockPackets && err == nil; packets++ {
		bits, graph := packets*s.packetBits+blockOverheadBits, 1
		if bits < leastForGraph1 {
			graph = 2
		}
		codes[packets], err = newRateless(bits, graph, []float64{1.2, 1.4, 1.7, 2.2, 3}, newDecoder)
	}
	return codes, err
}

// A block is what one node holds and knows of one word.
type block struct {
	packets int // 0 until a piece is heard of
	decoded bool
	info    []byte
	held    softWord
	want    want // the node's own
	// failures counts the decodings that failed with what should have been enough.
	failures int

	// next is the grain after the last piece that anyone is known to have sent.
	next int
	// answerable is the network time from which reports allow for that piece.
	answerable int64
	// peers is what each node is believed to need: what it last reported, less what was sent since.
	peers [maxNodes]belief
}

type belief struct {
	lack      float64 // as a share of the whole
	fromStart bool
}

func (w want) belief() belief { return belief{float64(w.lack) / wholeLack, w.fromStart} }

func (b belief) satisfied() bool { return b.lack <= 0 }

func (b *block) reset() {
	*b = block{info: b.info, want: wantAll}
	for node := range b.peers {
		b.peers[node] = wantAll.belief()
	}
}

// tryDecoding decodes what is held if that stands a chance, and otherwise works out what is lacking.
func (b *block) tryDecoding(code *rateless) {
	const hopeless, maxFailures = 1.02, 6
	k, llrs := code.infoBits, b.held.llrs[:b.held.extent]
	first := informationIn(llrs[:min(k, len(llrs))])
	information := first + informationIn(llrs[min(k, len(llrs)):])
	if information > hopeless*float64(k) && code.decode(b.info, &b.held) {
		b.decoded, b.want = true, want{}
		return
	}
	lack := 1 - information/needed(k, information/float64(len(llrs)))
	if lack <= 0 {
		b.failures++
	}
	b.want = want{
		lack:      uint8(min(max(math.Ceil(lack*wholeLack), float64(1+b.failures)), wholeLack)),
		fromStart: first < leastStartInformation*float64(min(k, len(llrs))),
	}
	// Interference can leave LLRs that are sure and wrong, which no more parity would outvote.
	if b.failures == maxFailures {
		b.held.reset()
		b.want, b.failures = wantAll, 0
	}
}

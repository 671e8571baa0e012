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

// leastSound returns what each of a word's first k bits must tell, for new parity to be worth more than sending them again.
// Parity cannot get the decoder going on bits that are all but erased, least of all if few were heard. This is a fit to the decoder.
func leastSound(k, heardBits int) float64 {
	rate := float64(k) / float64(heardBits)
	return max(0.15, min(0.6*rate*rate, 0.35))
}

// resentWorth is the share of their information that weak bits still add, once they have been sent again.
const resentWorth = 0.3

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

	// tries counts the times that the node has sent what it thought was enough.
	tries int
	// next is the grain after the last piece that anyone is known to have sent.
	next int
	// answerable is the network time from which reports allow for that piece.
	answerable int64
	// peers is what each node is believed to need: what it last reported, less what was sent since.
	peers [maxNodes]belief
}

type belief struct {
	lack  float64 // as a share of the whole
	sound float64 // as a share of the first k bits
}

func (w want) belief() belief {
	return belief{float64(w.lack) / wholeLack, float64(w.sound) / soundParts}
}

func (b belief) satisfied() bool { return b.lack <= 0 }

func allLacking() (peers [maxNodes]belief) {
	for node := range peers {
		peers[node] = wantAll.belief()
	}
	return peers
}

func (b *block) reset() { *b = block{info: b.info, want: wantAll, peers: allLacking()} }

// tryDecoding decodes what is held if that stands a chance, and otherwise works out what is lacking.
func (b *block) tryDecoding(code *rateless) {
	const maxFailures = 6
	k, llrs := code.infoBits, b.held.llrs[:b.held.extent]
	apparent := informationIn(llrs)
	information := max(0, apparent+b.held.understated)
	if max(information, apparent) > float64(k) && code.decode(b.info, &b.held) {
		b.decoded, b.want = true, want{}
		return
	}
	need, scale := needed(k, min(1, information/float64(len(llrs)))), information/max(apparent, 1)
	if information >= need {
		b.failures++
	}
	sound := soundPartsOf(llrs, k, scale)
	if sound < soundParts {
		information -= (1 - resentWorth) * scale * informationIn(llrs[sound*k/soundParts:])
	}
	lack := max(math.Ceil((1-information/need)*wholeLack), float64(1+b.failures))
	b.want = want{lack: uint8(min(lack, wholeLack)), sound: uint8(sound)}
	// Interference can leave LLRs that are sure and wrong, which no more parity would outvote.
	if b.failures == maxFailures {
		b.held.reset()
		b.want, b.failures = wantAll, 0
	}
}

// soundPartsOf counts a word's first parts that are good enough, with scale times the information that their LLRs show.
func soundPartsOf(llrs []float32, k int, scale float64) (parts int) {
	for ; parts < soundParts; parts++ {
		part := llrs[min(parts*k/soundParts, len(llrs)):min((parts+1)*k/soundParts, len(llrs))]
		if scale*informationIn(part) < leastSound(k, len(llrs))*float64(len(part)) {
			break
		}
	}
	return parts
}

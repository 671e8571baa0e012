// Package layered runs 8-bit layered min-sum on any quasi-cyclic matrix.
//
// Each bit has a belief, its LLR given all that is known so far. For each check
// in turn, a bit's vote is its belief less the check's last message to it; the
// check's new message has the sign that would satisfy the check; and the new
// belief is vote plus message. Plain min-sum gives the message the magnitude of
// the weakest other vote. Here the check's three weakest votes are combined by
// the sum-product rule (the λ-min algorithm of Guilloud, Boutillon and Danger),
// which needs no offset or scale factor tuned to the code.
//
// The Z checks of a row of blocks share no bit, so they fill the lanes of vectors.
// Where Z is small, several words are interleaved into one with a larger Z.
package layered

import (
	"unsafe"

	"github.com/relaynode/relaynode/fec/ldpc/internal/qc"
	"github.com/relaynode/relaynode/internal/cpu"
)

// A Decoder decodes a fixed number of words side by side. No word affects another.
type Decoder struct {
	*graph
	words, bits int
	// places says where each bit of a word is for graph; it is nil if none moves.
	places []int32
	// decidedBits is how many of the first bits of a word are wanted, as graph orders them.
	decidedBits int
	// channels holds each word in turn. The others are room to reorder them.
	channels        []int8
	inputs, outputs [2][]int8
}

// BestWords returns how many words of a matrix are worth decoding together.
func BestWords(checks qc.Matrix, level cpu.Level) (words int) {
	// Fewer lanes wait on the row before; more than a vector's are not told apart.
	const enoughLanes, maxMessages = 256, 1 << 20
	separate, _ := checks.Separate()
	most := [...]int{cpu.Generic: 1, cpu.AVX2: 32, cpu.AVX512: 64}[level]
	for words = 1; words < most && separate.Z*words < enoughLanes && 2*words*checks.Edges() <= maxMessages; {
		words *= 2
	}
	return words
}

// New returns a Decoder for 1 or BestWords words, of which only the first wantedBits are ever decided.
func New(checks qc.Matrix, words, wantedBits int, level cpu.Level) *Decoder {
	separate, places := checks.Separate()
	d := &Decoder{graph: newGraph(separate.Interleave(words), level), words: words, bits: checks.Bits(), places: places, decidedBits: wantedBits}
	if places != nil {
		d.decidedBits = d.bits
	}
	d.channels = make([]int8, words*d.bits)
	for i := range 2 {
		d.inputs[i], d.outputs[i] = make([]int8, words*d.bits), make([]int8, words*d.decidedBits)
	}
	return d
}

// Words returns the number of words.
func (d *Decoder) Words() int { return d.words }

// Channel returns a word's quantised LLRs, for the caller to set. They start as zeros, and nothing else changes them.
func (d *Decoder) Channel(word int) []int8 { return d.channels[word*d.bits:][:d.bits] }

// Start begins decoding from the channel LLRs.
func (d *Decoder) Start() {
	current, next, other := d.channels, d.inputs[0], d.inputs[1]
	if d.places != nil {
		for word := range d.words {
			for bit, llr := range d.Channel(word) {
				next[word*d.bits+int(d.places[bit])] = llr
			}
		}
		current, next, other = next, other, next
	}
	// A perfect shuffle doubles every index, modulo the last. So enough of them take w·bits + i to i·words + w.
	for done := 1; done < d.words; done *= 2 {
		d.shuffle(next, current)
		current, next, other = next, other, next
	}
	d.start(current)
}

// Unsatisfied returns the set of those words among suspects that fail a check or have a checked bit undecided.
func (d *Decoder) Unsatisfied(suspects uint64) uint64 { return d.unsatisfied(d.words, suspects) }

// Decide returns the likelier value of the wanted bits of each word, a word starting every stride bits.
func (d *Decoder) Decide() (bits []byte, stride int) {
	current, next := d.outputs[0], d.outputs[1]
	d.decide(asBytes(current))
	for done := 1; done < d.words; done *= 2 {
		d.unshuffle(next, current)
		current, next = next, current
	}
	if d.places != nil {
		for first := 0; first < len(current); first += d.bits {
			for bit, place := range d.places {
				next[first+bit] = current[first+int(place)]
			}
		}
		current = next
	}
	return asBytes(current), d.decidedBits
}

// Belief returns the LLR of one bit of a word.
func (d *Decoder) Belief(word, bit int) float32 {
	if d.places != nil {
		bit = int(d.places[bit])
	}
	return float32(d.belief(bit*d.words+word)) / d.stepsPerNat
}

// AddExtrinsics adds to the LLR of each bit of a word what the checks have said of it. If they are
// satisfied, they overturn even an LLR that was too large to quantise, as they do in Decide.
func (d *Decoder) AddExtrinsics(llrs []float32, word int, satisfied bool) {
	for bit, own := range d.Channel(word) {
		belief := d.Belief(word, bit)
		if llrs[bit] += belief - float32(own)/d.stepsPerNat; satisfied && llrs[bit]*belief <= 0 {
			llrs[bit] = belief
		}
	}
}

func asBytes(s []int8) []byte { return unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), len(s)) }

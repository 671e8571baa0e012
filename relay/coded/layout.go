package coded

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/relaynode/relaynode/fec/turbo"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// A frame lists the bits that a burst carries, by their places in a packet of the mother format.
type frame []int32

// A layout says which of a packet's code bits go in which frame.
type layout struct {
	// The three formats differ in how much of each codeword they hold, always from its start.
	// Only a turbo code has a shorter one for the first frame, or a mother longer than the link's.
	opening, link, mother  relay.Format
	first, own, forPartner frame
	// framesFillWord tells that the first frame and either second hold just the link's code bits.
	framesFillWord bool
}

func newLayout(link relay.Format, options Options) (*layout, error) {
	code := link.Code()
	first, err := firstFrame(code, options.Level)
	if err != nil {
		return nil, err
	}
	repeat := usualRepeat(code)
	if options.Repeat != nil {
		repeat = *options.Repeat
	}
	if !(repeat >= 0 && repeat <= 1) {
		return nil, fmt.Errorf("needs a repeat from 0 to 1, not %v", repeat)
	}
	rest := slices.DeleteFunc(span(0, code.CodeBits()), func(bit int) bool {
		_, sent := slices.BinarySearch(first, bit)
		return sent
	})
	opening, mother, own := code, code, rest
	turboCode, isTurbo := code.(*turbo.Code)
	if isTurbo {
		opening = turboCode.Shortened()
	}
	if options.ThirdInterleaver {
		if !isTurbo || turboCode.Branches() != 2 {
			return nil, fmt.Errorf("needs a turbo code of two branches for a third interleaver, not %s", code)
		}
		mother = turboCode.Extended()
		own = span(code.CodeBits(), mother.CodeBits())
	}

	l := &layout{link: link}
	var openingErr, motherErr error
	l.opening, openingErr = relay.NewFormat(opening, link.Modulation(), link.PayloadBits())
	l.mother, motherErr = relay.NewFormat(mother, link.Modulation(), link.PayloadBits())
	if err := errors.Join(openingErr, motherErr); err != nil {
		return nil, fmt.Errorf("needs shorter packets: %w", err)
	}
	repeated := min(len(first), int(math.Round(repeat*float64(len(rest)))))
	l.first, l.own = inEachWord(l.mother, first), inEachWord(l.mother, own)
	l.forPartner = inEachWord(l.mother, slices.Concat(rest[:len(rest)-repeated], first[:repeated]))
	l.framesFillWord = repeated == 0 && !options.ThirdInterleaver
	return l, nil
}

func inEachWord(format relay.Format, bits []int) (f frame) {
	for start := 0; start < format.CodeBits(); start += format.Code().CodeBits() {
		for _, bit := range bits {
			f = append(f, int32(start+bit))
		}
	}
	return f
}

func (l *layout) symbols(f frame) int { return l.link.Modulation().Symbols(len(f)) }

func (l *layout) longestFrame() int { return max(len(l.first), len(l.own)) }

// A framer makes bursts of frames, and takes them apart again.
type framer struct {
	*layout
	bits    []byte
	llrs    []float32
	symbols []complex64
	burst   mac.Transmission
}

func (l *layout) newFramer() *framer {
	bits := l.longestFrame()
	return &framer{layout: l, bits: make([]byte, bits), llrs: make([]float32, bits), symbols: make([]complex64, bits)}
}

// modulate returns the burst with one frame of a packet's code bits.
func (f *framer) modulate(part frame, codeBits []byte, note uint16) *mac.Transmission {
	for i, place := range part {
		f.bits[i] = codeBits[place]
	}
	f.burst.Label = mac.Label{Modulation: f.link.Modulation(), PayloadBits: len(part), Note: note}
	f.burst.Symbols = f.symbols[:f.layout.symbols(part)]
	f.burst.Modulation.Map(f.burst.Symbols, f.bits[:len(part)])
	return &f.burst
}

// add adds the LLRs of a burst to those of a packet, unless it is nil or no such frame.
func (f *framer) add(sum []float32, part frame, heard *mac.Reception) bool {
	if heard == nil || heard.Modulation != f.link.Modulation() || heard.PayloadBits != len(part) {
		return false
	}
	heard.Symbols.LLRs(f.llrs[:len(part)], heard.Modulation)
	for i, place := range part {
		// Samples that were not finite must not spoil another copy.
		if llr := f.llrs[i]; math.Abs(float64(llr)) <= math.MaxFloat32 {
			sum[place] += llr
		}
	}
	return true
}

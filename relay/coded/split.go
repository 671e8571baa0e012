package coded

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/conv"
	"github.com/relaynode/relaynode/fec/ldpc"
	"github.com/relaynode/relaynode/fec/turbo"
)

const (
	usualLevel = 0.5
	// levelTolerance lets 0.33 stand for a third, whatever the tail adds.
	levelTolerance = 0.02
)

// firstFrame returns the bits of a codeword that its first frame holds, in rising order.
func firstFrame(code fec.Code, level float64) ([]int, error) {
	if !(level >= 0 && level < 1) {
		return nil, fmt.Errorf("needs a level between 0 and 1, not %v", level)
	}
	switch code := code.(type) {
	case *turbo.Code:
		_, end := code.Branch(0)
		if end == code.CodeBits() {
			return nil, fmt.Errorf("needs parity for the second frame, and %s sends none after its first branch", code)
		}
		if level == 0 {
			return span(0, end), nil
		}
		return nearest(code, level, [][]int{span(0, end)})
	case *conv.Code:
		return nearest(code, cmp.Or(level, usualLevel), nestedCodes(code))
	case *ldpc.NR:
		bits := min(int(math.Round((1-cmp.Or(level, usualLevel))*float64(code.CodeBits()))), code.CodeBits()-1)
		if code.RedundancyVersion() != 0 {
			return nil, errors.New("needs redundancy version 0, whose start can be decoded alone")
		}
		if _, err := ldpc.NewNR(bits, code.InfoBits(), 0); err != nil {
			return nil, fmt.Errorf("needs a lower level or code rate, since the first frame must be decoded alone: %w", err)
		}
		return span(0, bits), nil
	}
	return nil, fmt.Errorf("needs a code that splits into two frames (rcpc, conv, rsc, turbo, rptc, drptc, lte or nr, with no crc of its own), not %s", code)
}

// usualRepeat gives an NR code's second frame the systematic bits without which belief propagation cannot start on it.
func usualRepeat(code fec.Code) float64 {
	if _, isNR := code.(*ldpc.NR); isNR {
		return 0.5
	}
	return 0
}

// nestedCodes returns the bits of each code of a higher rate within a convolutional one:
// the members of its rate-compatible family, or else its first generators.
func nestedCodes(code *conv.Code) (frames [][]int) {
	sent, outputs := code.MotherPositions(), code.Trellis().Outputs()
	add := func(keeps func(motherPosition int) bool) {
		var frame []int
		for bit, position := range sent {
			if keeps(position) {
				frame = append(frame, bit)
			}
		}
		if len(frame) > code.Steps() && len(frame) < len(sent) {
			frames = append(frames, frame)
		}
	}
	if !strings.HasPrefix(code.String(), "rcpc:") {
		for kept := 2; kept < outputs; kept++ {
			add(func(position int) bool { return position%outputs < kept })
		}
		return frames
	}
	const period = 8
	for bits := period + 1; bits < period*outputs; bits++ {
		if member, err := conv.NewRCPC(code.InfoBits(), period, bits); err == nil {
			kept := member.MotherPositions()
			add(func(position int) bool {
				_, found := slices.BinarySearch(kept, position)
				return found
			})
		}
	}
	return frames
}

// nearest returns the first frame that gives a level.
func nearest(code fec.Code, level float64, frames [][]int) ([]int, error) {
	if len(frames) == 0 {
		return nil, fmt.Errorf("needs a lower code rate, since no part of %s can be decoded alone: try rcpc:k=%d,rate=1/4", code, code.InfoBits())
	}
	levelOf := func(frame []int) float64 { return 1 - float64(len(frame))/float64(code.CodeBits()) }
	miss := func(frame []int) float64 { return math.Abs(levelOf(frame) - level) }
	if best := slices.MinFunc(frames, func(a, b []int) int { return cmp.Compare(miss(a), miss(b)) }); miss(best) <= levelTolerance {
		return best, nil
	}
	var levels []string
	for _, frame := range slices.Backward(frames) {
		levels = append(levels, fmt.Sprintf("%.2f", levelOf(frame)))
	}
	return nil, fmt.Errorf("needs a level at which %s splits, not %.2f: use %s", code, level, strings.Join(levels, ", "))
}

func span(start, end int) []int {
	bits := make([]int, end-start)
	for i := range bits {
		bits[i] = start + i
	}
	return bits
}

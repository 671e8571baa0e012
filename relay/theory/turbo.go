package theory

import (
	"errors"
	"fmt"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/relaynode/relaynode/fec/conv"
)

// A TurboBranch is one encoder of a turbo code, behind an interleaver that is drawn at random.
type TurboBranch struct {
	// Trellis is recursive and systematic, with one parity bit.
	Trellis *conv.Trellis
	// Repeat is the number of copies of each information bit that are interleaved and encoded.
	Repeat int
	// Puncture repeats along the steps, and has a 1 where the parity bit is sent.
	Puncture string
	// Terminated adds a tail, whose input and parity bits are all sent.
	Terminated bool
}

// Weights returns at [i][w] the chance, over all interleavers, that k information bits
// of weight i make the branch send weight w. Times Repeat, k is at most 512.
func (b TurboBranch) Weights(k int) ([][]float64, error) {
	if err := b.check(k); err != nil {
		return nil, err
	}
	steps := k * b.Repeat
	chances := newSplitWeights(k+1, steps+2*b.Trellis.Memory()+1)
	for state, paths := range b.countPaths(steps) {
		tail := b.tailWeight(state)
		for i := range chances {
			inputs := combin.GeneralizedBinomial(float64(steps), float64(i*b.Repeat))
			floats.AddScaled(chances[i][tail:tail+steps+1], 1/inputs, paths[i*b.Repeat])
		}
	}
	return chances, nil
}

func (b TurboBranch) check(k int) error {
	const maxSteps = 512 // the work grows as their cube
	switch {
	case b.Trellis == nil || b.Trellis.Outputs() != 2 || !isSystematic(b.Trellis):
		return errors.New("a turbo branch needs a systematic trellis with one parity bit")
	case k < 1 || b.Repeat < 1 || k > maxSteps/b.Repeat:
		return fmt.Errorf("%d bits with %d copies each are out of range: a branch has 1 to %d steps", k, b.Repeat, maxSteps)
	case b.Puncture == "" || strings.Trim(b.Puncture, "01") != "":
		return fmt.Errorf("the puncturing %q is not a row of 0 and 1, such as 1 or 10", b.Puncture)
	}
	return nil
}

func isSystematic(trellis *conv.Trellis) bool {
	for branch := range 2 * trellis.States() {
		if _, outputs := trellis.Step(branch/2, branch%2); outputs&1 != branch%2 {
			return false
		}
	}
	return true
}

// countPaths returns the number of paths from state 0, by last state, input weight and the weight of the parity sent.
func (b TurboBranch) countPaths(steps int) []splitWeights {
	paths, following := make([]splitWeights, b.Trellis.States()), make([]splitWeights, b.Trellis.States())
	for state := range paths {
		paths[state], following[state] = newSplitWeights(steps+1, steps+1), newSplitWeights(steps+1, steps+1)
	}
	paths[0][0][0] = 1
	heaviest := 0
	for step := range steps {
		sent := int(b.Puncture[step%len(b.Puncture)] - '0')
		for _, counts := range following {
			for _, row := range counts[:step+1] {
				clear(row[:heaviest+1])
			}
		}
		for branch := range 2 * len(paths) {
			state, input := branch/2, branch%2
			next, outputs := b.Trellis.Step(state, input)
			for i, row := range paths[state][:step+1] {
				floats.Add(following[next][i+input][outputs>>1&sent:][:heaviest+1], row[:heaviest+1])
			}
		}
		paths, following, heaviest = following, paths, heaviest+sent
	}
	return paths
}

func (b TurboBranch) tailWeight(state int) (total int) {
	for b.Terminated && state != 0 {
		var outputs int
		state, outputs = b.Trellis.Step(state, b.Trellis.TailInput(state))
		total += weight(outputs)
	}
	return total
}

package theory

import (
	"errors"
	"math/bits"

	"github.com/relaynode/relaynode/fec/conv"
)

// A transition is a branch of a trellis whose code bits travel in two parts. It holds weights, not bits.
type transition struct{ next, info, first, second int }

// A machine lists the transitions from each state.
type machine [][]transition

// splitOutputs returns a trellis whose first few outputs are one part, and the rest the other.
func splitOutputs(trellis *conv.Trellis, firstOutputs int) machine {
	m := make(machine, trellis.States())
	for state := range m {
		for input := range 2 {
			next, outputs := trellis.Step(state, input)
			second := weight(outputs >> firstOutputs)
			m[state] = append(m[state], transition{next, input, weight(outputs) - second, second})
		}
	}
	return m
}

func weight(word int) int { return bits.OnesCount(uint(word)) }

var errEndlessEvent = errors.New("the code has endless error events of finite weight, since its generators share a factor")

// errorEvents counts the paths that leave state 0 at a given step and end on their first return, up to
// a total weight. It gives their number and their total information weight, by the weight of each part.
func (m machine) errorEvents(maxWeight int) (events, infoWeights splitWeights, err error) {
	type tally struct{ paths, info float64 }
	rows, columns := maxWeight+1, 1
	if m.hasSecondPart() {
		columns = rows
	}
	events, infoWeights = newSplitWeights(rows, columns), newSplitWeights(rows, columns)
	open, following := make([]tally, len(m)*rows*columns), make([]tally, len(m)*rows*columns)
	open[0].paths = 1
	for step, anyOpen := 0, true; anyOpen; step++ {
		if step > len(m)*rows {
			return nil, nil, errEndlessEvent
		}
		anyOpen = false
		for i, t := range open {
			if t.paths == 0 {
				continue
			}
			state := i / columns / rows
			for _, branch := range m[state] {
				first, second := i/columns%rows+branch.first, i%columns+branch.second
				info := t.info + t.paths*float64(branch.info)
				switch {
				case first+second > maxWeight || state == 0 && branch.info == 0:
				case branch.next == 0:
					events[first][second] += t.paths
					infoWeights[first][second] += info
				default:
					to := &following[(branch.next*rows+first)*columns+second]
					to.paths, to.info, anyOpen = to.paths+t.paths, to.info+info, true
				}
			}
		}
		open, following = following, open
		clear(following)
	}
	return events, infoWeights, nil
}

func (m machine) hasSecondPart() bool {
	for _, branches := range m {
		for _, branch := range branches {
			if branch.second > 0 {
				return true
			}
		}
	}
	return false
}

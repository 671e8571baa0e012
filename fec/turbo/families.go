package turbo

import (
	"cmp"
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"strings"
)

const (
	maxInfoBits = 1 << 16
	maxSteps    = 1 << 18 // in a branch
	maxRepeat   = 8
	maxBranches = 4
	maxPeriod   = 64
)

var defaultGenerators = [2]int{0o15, 0o13}

// Options vary a code with pseudo-random interleavers. The zero value gives the defaults.
type Options struct {
	// Feedback and Forward are the generators of every branch, as conv.Recursive
	// takes them. If both are 0 they are 0o15 and 0o13: 1 + D + D³ and 1 + D² + D³.
	Feedback, Forward int
	// Branches is the number of encoders, from 2 to 4; 0 stands for 2. Those after the
	// second are like it, each with its own interleaver, and leave the bits before them as they were.
	Branches int
	// Puncture has a row such as "10" for the systematic bits, and then one for each
	// branch. Each row repeats along its own steps, and a bit is sent where it has a 1.
	// Nil sends every systematic bit, and k of each branch's parity bits: one step in every repeat.
	Puncture []string
	// Seed chooses the interleavers, which are the same on every machine and in every release.
	Seed uint32
}

// New returns the classical turbo code of k bits, up to 65536. Its first branch
// takes the bits in order, and alone has a tail.
func New(k int, options Options) (*Code, error) {
	return newRandom(fmt.Sprint("turbo:k=", k), k, 1, 1, options)
}

// NewRepeatPunctured returns the code of New, but with each bit repeated from 2
// to 8 times before the interleaver of every branch after the first.
func NewRepeatPunctured(k, repeat int, options Options) (*Code, error) {
	if err := checkRepeat(repeat); err != nil {
		return nil, err
	}
	return newRandom(fmt.Sprintf("rptc:k=%d,repeat=%d", k, repeat), k, 1, repeat, options)
}

// NewDualRepeatPunctured returns the code of NewRepeatPunctured, but with a first
// branch that also repeats and permutes.
func NewDualRepeatPunctured(k, repeat int, options Options) (*Code, error) {
	if err := checkRepeat(repeat); err != nil {
		return nil, err
	}
	return newRandom(fmt.Sprintf("drptc:k=%d,repeat=%d", k, repeat), k, repeat, repeat, options)
}

func checkRepeat(repeat int) error {
	if repeat < 2 || repeat > maxRepeat {
		return fmt.Errorf("repeat=%d is out of range: use 2 to %d", repeat, maxRepeat)
	}
	return nil
}

func newRandom(name string, k, firstRepeat, laterRepeat int, options Options) (*Code, error) {
	count := cmp.Or(options.Branches, 2)
	switch {
	case k < 1 || k > maxInfoBits:
		return nil, fmt.Errorf("k=%d is out of range: use 1 to %d", k, maxInfoBits)
	case k*laterRepeat > maxSteps:
		return nil, fmt.Errorf("k=%d times repeat=%d is over the limit of %d", k, laterRepeat, maxSteps)
	case count < 2 || count > maxBranches:
		return nil, fmt.Errorf("branches=%d is out of range: use 2 to %d", count, maxBranches)
	}
	repeats := slices.Repeat([]int{laterRepeat}, count)
	repeats[0] = firstRepeat
	generators := cmp.Or([2]int{options.Feedback, options.Forward}, defaultGenerators)
	usualRows := []string{"1"}
	for _, repeat := range repeats {
		usualRows = append(usualRows, "1"+strings.Repeat("0", repeat-1))
	}
	rows := options.Puncture
	if rows == nil {
		rows = usualRows
	}
	if err := checkPuncturing(rows, count); err != nil {
		return nil, err
	}

	branches := make([]branch, count)
	for i, repeat := range repeats {
		branches[i] = branch{bits: inOrder(k, repeat), puncture: rows[1+i], terminated: i == 0}
		if i > 0 || repeat > 1 {
			shuffle(branches[i].bits, options.Seed, i)
		}
	}
	name += unless(generators == defaultGenerators, ",g=%o/%o", generators[0], generators[1]) +
		unless(count == 2, ",branches=%d", count) +
		unless(slices.Equal(rows, usualRows), ",puncture=%s", strings.Join(rows, "/")) +
		unless(options.Seed == 0, ",seed=%d", options.Seed)
	code, err := newCode(name, k, generators, rows[0], branches)
	if err != nil {
		return nil, err
	}
	code.seed = options.Seed
	if !code.invertible() {
		return nil, errors.New("puncture drops a systematic bit that nothing stands in for: the first branch must not repeat, " +
			"must send its parity at that step, and needs a forward generator as long as its feedback")
	}
	return code, nil
}

// unless spells a setting that does not have its usual value.
func unless(usual bool, format string, args ...any) string {
	if usual {
		return ""
	}
	return fmt.Sprintf(format, args...)
}

func checkPuncturing(rows []string, branches int) error {
	if len(rows) != 1+branches {
		return fmt.Errorf("puncture needs %d rows, one for the systematic bits and one for each branch, and has %d", 1+branches, len(rows))
	}
	for _, row := range rows {
		switch {
		case len(row) < 1 || len(row) > maxPeriod:
			return fmt.Errorf("puncture has a row of %d steps: use 1 to %d", len(row), maxPeriod)
		case strings.Trim(row, "01") != "":
			return fmt.Errorf("puncture's row %q is not all 0 and 1, as in 11/10/01", row)
		}
	}
	return nil
}

// invertible reports whether the information can be read off a codeword a step
// at a time, each bit from itself or from the first branch's parity.
func (c *Code) invertible() bool {
	if len(c.systematic) == c.infoBits {
		return true
	}
	first := c.branches[0]
	if len(first.bits) > c.infoBits || bits.Len(uint(c.generators[1])) <= c.trellis.Memory() {
		return false
	}
	known := make([]bool, c.infoBits)
	for _, bit := range slices.Concat(c.systematic, first.sent) {
		known[bit] = true
	}
	return !slices.Contains(known, false)
}

package mds

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
)

// MaxTuples bounds a Detector's search, which it repeats for every symbol.
const MaxTuples = 1 << 12

// A Detector weighs every tuple of the sources' symbols against soft copies of them and of their
// combinations. A tuple costs the sum of the LLRs of the bits that it sets. A bit's new LLR is the least
// cost with it set less the least with it clear, so the signs are the likeliest tuple. It allocates nothing.
type Detector struct {
	code *Code
	sums [][]byte // by combination and tuple, whose lowest bits are the first source's

	costs  []float32   // by tuple
	values []float32   // by symbol: what each costs on one link
	least  [][]float32 // by source and symbol
}

// NewDetector refuses a search of more than MaxTuples.
func (c *Code) NewDetector() (*Detector, error) {
	tuples, size := 1<<(c.symbolBits*c.sources), 1<<c.symbolBits
	if tuples > MaxTuples {
		return nil, fmt.Errorf("would search %d tuples for each symbol, and the most is %d", tuples, MaxTuples)
	}
	d := &Detector{code: c, costs: make([]float32, tuples), values: make([]float32, size)}
	symbols := make([][]byte, c.sources)
	for source := range symbols {
		d.least = append(d.least, make([]float32, size))
		for tuple := range tuples {
			symbols[source] = append(symbols[source], byte(tuple>>(source*c.symbolBits)&(size-1)))
		}
	}
	for combination := range c.rows {
		d.sums = append(d.sums, make([]byte, tuples))
		c.Combine(d.sums[combination], combination, math.MaxUint16, symbols)
	}
	return d, nil
}

// Detect improves the sources' LLRs in place. All LLRs must be finite. Each combination has
// [Code.PaddedBits] of them and the mask that it was made with, which is 0 if it is missing.
func (d *Detector) Detect(sources, combinations [][]float32, masks []uint16) {
	q := d.code.symbolBits
	for first := 0; first < len(sources[0]); first += q {
		end := min(first+q, len(sources[0]))
		d.costs[0] = 0
		for source, llrs := range sources {
			d.extend(1<<(source*q), llrs[first:end])
		}
		for combination, mask := range masks {
			if mask != 0 {
				d.weigh(d.sums[combination], mask, combinations[combination][first:first+q])
			}
		}
		d.minimise()
		for source, llrs := range sources {
			d.marginalise(llrs[first:end], d.least[source])
		}
	}
}

// price sets each symbol's cost on one link. A symbol that sets a bit of padding is impossible.
func (d *Detector) price(llrs []float32) {
	for symbol := 1; symbol < len(d.values); symbol++ {
		if d.values[symbol] = math.MaxFloat32; symbol < 1<<len(llrs) {
			d.values[symbol] = d.values[symbol&(symbol-1)] + llrs[bits.TrailingZeros(uint(symbol))]
		}
	}
}

// extend adds a source to so many tuples of those before it.
func (d *Detector) extend(tuples int, llrs []float32) {
	d.price(llrs)
	for symbol := 1; symbol < len(d.values); symbol++ {
		for tuple, cost := range d.costs[:tuples] {
			d.costs[symbol*tuples+tuple] = cost + d.values[symbol]
		}
	}
}

func (d *Detector) weigh(sums []byte, mask uint16, llrs []float32) {
	d.price(llrs)
	combined := 0 // the bits of a tuple that the sum takes in
	for source := range d.code.sources {
		combined |= int(mask>>source&1) * (len(d.values) - 1) << (source * d.code.symbolBits)
	}
	for tuple := range d.costs {
		d.costs[tuple] += d.values[sums[tuple&combined]]
	}
}

// minimise finds the least cost of each source's every symbol, folding the tuples up from the last source.
func (d *Detector) minimise() {
	tuples := len(d.costs)
	for _, least := range slices.Backward(d.least) {
		tuples /= len(least)
		for symbol := range least {
			lowest := float32(math.MaxFloat32)
			for tuple, cost := range d.costs[symbol*tuples:][:tuples] {
				lowest, d.costs[tuple] = min(lowest, cost), min(d.costs[tuple], cost)
			}
			least[symbol] = lowest
		}
	}
}

func (*Detector) marginalise(llrs, least []float32) {
	for place := range llrs {
		lowest := [2]float32{math.MaxFloat32, math.MaxFloat32}
		for symbol, cost := range least {
			bit := symbol >> place & 1
			lowest[bit] = min(lowest[bit], cost)
		}
		llrs[place] = lowest[1] - lowest[0]
	}
}

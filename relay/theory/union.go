package theory

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// splitWeights[d1][d2] is the factor in a union bound of the words with
// weight d1 in one part of the codeword and d2 in the other.
type splitWeights [][]float64

func newSplitWeights(rows, columns int) splitWeights {
	w := make(splitWeights, rows)
	for i := range w {
		w[i] = make([]float64, columns)
	}
	return w
}

// byFirst sums over the second part's weight.
func (w splitWeights) byFirst() []float64 {
	sums := make([]float64, len(w))
	for i, row := range w {
		sums[i] = floats.Sum(row)
	}
	return sums
}

// unionBound returns Σ weights[i]·Q(√(2dγ)), where d is least + i.
func unionBound(weights []float64, least int, snr float64) (bound float64) {
	for i, w := range weights {
		bound += w * q(math.Sqrt(2*float64(least+i)*snr))
	}
	return bound
}

// given returns Σ w[d1][d2]·Q(√(2·d1·γ1 + 2·d2·γ2)) as a function of γ2. At each angle
// of Craig's form the sum is a polynomial in exp(−γ1/sin²θ) and exp(−γ2/sin²θ).
func (w splitWeights) given(first float64) func(second float64) float64 {
	const angles = 16
	type byAngle [angles]float64
	var scales, shares byAngle
	for i, angle := range legendre(angles, math.Pi/2) {
		scales[i], shares[i] = math.Pow(math.Sin(angle.at), -2), angle.weight/math.Pi
	}
	decay := func(snr float64) (x byAngle) {
		for i, scale := range scales {
			x[i] = math.Exp(-snr * scale)
		}
		return x
	}
	coefficients := make([]byAngle, len(w[0]))
	for d1, row := range w {
		x := decay(float64(d1) * first)
		for d2, factor := range row {
			if factor != 0 {
				floats.AddScaled(coefficients[d2][:], factor, x[:])
			}
		}
	}
	return func(second float64) float64 {
		var sum byAngle
		x := decay(second)
		for d2 := len(coefficients) - 1; d2 >= 0; d2-- {
			for i, c := range &coefficients[d2] {
				sum[i] = sum[i]*x[i] + c
			}
		}
		return floats.Dot(sum[:], shares[:])
	}
}

// A union bound that is clipped before it is averaged over slow fading is nearly
// a step, which a Gauss rule misjudges. So it is tabulated on fine cells of SNR, and weighted by their
// probabilities. The first cell reaches down to 0, and the last, where no code errs, to infinity.
const (
	cells       = 180
	cellDB      = 0.25
	firstCellDB = -30
)

// byCell holds a figure for each cell of one link's SNR.
type byCell [cells]float64

// cellSNR returns the SNR in the middle of a cell, or with a half added, at its top.
func cellSNR(cell float64) float64 { return math.Pow(10, (firstCellDB+cellDB*cell)/10) }

func tabulate(f func(snr float64) float64) *byCell {
	var table byCell
	for cell := range table {
		table[cell] = f(cellSNR(float64(cell)))
	}
	return &table
}

// bestOf returns the probability of each cell for the strongest of some Rayleigh links.
func bestOf(links int, mean float64) *byCell {
	var shares byCell
	var below float64
	for cell := range cells - 1 {
		upToTop := linksFail(links, links, cellSNR(float64(cell)+0.5)/mean)
		shares[cell], below = upToTop-below, upToTop
	}
	shares[cells-1] = 1 - below
	return &shares
}

func (table *byCell) mean(shares *byCell) float64 { return floats.Dot(table[:], shares[:]) }

// byCells holds a figure for each cell of one link's SNR, and within that of another's.
type byCells [cells]*byCell

func (table *byCells) mean(first, second *byCell) (mean float64) {
	for cell, row := range table {
		mean += first[cell] * row.mean(second)
	}
	return mean
}

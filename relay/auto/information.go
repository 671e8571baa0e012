package auto

import (
	"math"
	"slices"
	"sync"

	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/phy/qam"
	"github.com/relaynode/relaynode/relay/internal/rates"
)

// Pieces are sized in mutual information, which adds up over senders, modulations and fades.

// A level is an Es/N0 in steps of half a decibel. Level 0 is no link at all.
type level uint8

const (
	floorDB         = -10
	bestLevel level = 1<<levelBits - 1
)

func levelOf(snr float64) level {
	if steps := 2 * (10*math.Log10(snr) - floorDB); steps > 0 {
		return level(min(steps, float64(bestLevel)))
	}
	return 0
}

func (l level) decibels() float64 { return floorDB + float64(l)/2 }

// less returns the level so many decibels lower.
func (l level) less(decibels int) level { return level(max(0, int(l)-2*decibels)) }

// information returns what one code bit tells at this level, in bits.
func (l level) information(modulation qam.Modulation) float64 {
	return levels()[l].information[modulation]
}

// planes is information for each bit of an axis, from the safest. It is empty at level 0.
func (l level) planes(modulation qam.Modulation) []float64 { return levels()[l].planes[modulation] }

// modulation returns the one that carries the most.
func (l level) modulation() qam.Modulation { return levels()[l].modulation }

// rate returns the information bits that a symbol of that modulation carries in a long block.
func (l level) rate() float64 { return levels()[l].rate }

// rateWith is rate for any modulation.
func (l level) rateWith(modulation qam.Modulation) float64 {
	return rateOf(modulation, l.information(modulation))
}

func rateOf(modulation qam.Modulation, perBit float64) float64 {
	return float64(modulation.BitsPerSymbol()) * perBit * maxBlockBits / needed(maxBlockBits, perBit)
}

type levelFacts struct {
	information [qam.QAM256 + 1]float64
	planes      [qam.QAM256 + 1][]float64
	modulation  qam.Modulation
	rate        float64
}

var levels = sync.OnceValue(func() *[bestLevel + 1]levelFacts {
	// A denser modulation must earn its place, since it tells less to those who overhear.
	const leastGain = 1.02
	var table [bestLevel + 1]levelFacts
	for l := level(1); l <= bestLevel; l++ {
		facts := &table[l]
		for _, modulation := range rates.Modulations {
			means, _ := rates.AxisInformation(modulation, math.Pow(10, l.decibels()/10))
			facts.planes[modulation] = slices.Clone(means[:modulation.BitsPerSymbol()/2])
			slices.Reverse(facts.planes[modulation])
			for _, mean := range facts.planes[modulation] {
				facts.information[modulation] += mean / float64(len(facts.planes[modulation]))
			}
			if rate := rateOf(modulation, facts.information[modulation]); rate > leastGain*facts.rate {
				facts.modulation, facts.rate = modulation, rate
			}
		}
	}
	return &table
})

// needed returns the information from which a word of k bits nearly always decodes, when each code bit tells
// perBit. It is fitted to the min-sum decoder, which is further from capacity at low rates and short lengths.
func needed(k int, perBit float64) float64 {
	return float64(k)*(1.015+0.14*(1-perBit)) + 4*math.Sqrt(float64(k)*(1.1-perBit))
}

const llrStepsPerNat = 8

// llrInformation holds 1 − H(p) by the magnitude of an LLR, where p = 1/(1 + e^|LLR|) is the chance that its sign is wrong.
var llrInformation = func() (table [128]float32) {
	for i := 1; i < len(table); i++ {
		p := 1 / (1 + math.Exp(float64(i)/llrStepsPerNat))
		table[i] = float32(1 + p*math.Log2(p) + (1-p)*math.Log2(1-p))
	}
	return table
}()

// informationIn estimates what some LLRs tell of their bits, from their magnitudes alone.
func informationIn(llrs []float32) float64 {
	// A sample is enough. Its stride shares no factor with the bits of a symbol or the carriers.
	const stride = 5
	var sum float32
	for i := 0; i < len(llrs); i += stride {
		magnitude := math.Float32frombits(math.Float32bits(llrs[i]) &^ (1 << 31))
		switch step := magnitude*llrStepsPerNat + 0.5; {
		case step < float32(len(llrInformation)):
			sum += llrInformation[int(step)]
		case step > 0: // and so not NaN
			sum++
		}
	}
	return float64(sum) * float64(len(llrs)) / float64(max(1, (len(llrs)+stride-1)/stride))
}

// informationOf estimates what some symbols tell of their bits, from their SNRs.
func informationOf(symbols phy.SoftSymbols, modulation qam.Modulation) float64 {
	const stride = 17
	var sum, samples float64
	for i := 0; i < len(symbols.Points); i += stride {
		sum += levelOf(float64(symbols.PowerGains[i] / symbols.NoiseVariances[i])).information(modulation)
		samples++
	}
	return sum / samples * float64(len(symbols.Points)*modulation.BitsPerSymbol())
}

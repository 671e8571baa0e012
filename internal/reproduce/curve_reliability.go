package reproduce

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/relaynode/relaynode/fec/conv"
	"github.com/relaynode/relaynode/internal/stats"
	"github.com/relaynode/relaynode/internal/suggest"
	"github.com/relaynode/relaynode/relay/theory"
)

// A reliabilityCurve gives the mean magnitude of a max-log BCJR's posteriors and a bit error rate,
// for 900 bits of a convolutional code in BPSK. Its axis is Eb/N0, with the tail left out of account.
type reliabilityCurve struct {
	Generators []int
	// From is decoder; estimate, for the error rate that the decoder's mean implies; or formula.
	From string
	// Rayleigh gives each word a fade, and leaves only the mean meaningful in a formula or an estimate.
	Rayleigh bool
	// A formula has every event of the first 11 distances, unless Prune gives a threshold or Events their numbers.
	Prune  float64
	Events []float64
}

const fieldMean = "mean"

func (c reliabilityCurve) measure(ctx context.Context, ebN0DB float64, limit budget) (point, error) {
	trellis, err := conv.FeedForward(c.Generators...)
	if err != nil {
		return nil, err
	}
	snr := ratio(ebN0DB) / float64(trellis.Outputs())
	switch c.From {
	case "formula":
		return c.calculate(trellis, snr)
	case "decoder", "estimate":
		return c.decode(ctx, trellis, snr, rand.New(rand.NewPCG(seedAt(ebN0DB), 0)), limit)
	}
	return nil, suggest.Unknown("from", c.From, []string{"decoder", "estimate", "formula"})
}

func (c reliabilityCurve) calculate(trellis *conv.Trellis, snr float64) (point, error) {
	const span = 11
	spectrum, err := theory.NewSpectrum(trellis, span)
	if c.Prune > 0 {
		spectrum, err = theory.NewPrunedSpectrum(trellis, span, c.Prune)
	}
	if err != nil {
		return nil, err
	}
	if c.Events != nil {
		spectrum.Events = c.Events
	}
	fading := theory.NoFading
	if c.Rayleigh {
		fading = theory.Rayleigh
	}
	mean := theory.Reliability{Spectrum: spectrum, SNR: snr}.Mean(fading)
	p := errorProbability(theory.BERFromReliability(mean))
	p[fieldMean] = exactly(mean)
	return p, nil
}

// decode sends the all-zero word, which stands for any since the code is linear.
func (c reliabilityCurve) decode(ctx context.Context, trellis *conv.Trellis, meanSNR float64, random *rand.Rand, limit budget) (point, error) {
	const k = 900
	code, err := conv.New(trellis, k, conv.Options{})
	if err != nil {
		return nil, err
	}
	decoder, err := conv.NewBCJR(code, conv.MaxLog)
	if err != nil {
		return nil, err
	}
	var count stats.ErrorCount
	var reliability stats.Mean
	posteriors, llrs := make([]float32, k), make([]float32, code.CodeBits())
	for ctx.Err() == nil && count.Frames < limit.frames && count.FrameErrors < limit.errors {
		snr := meanSNR
		if c.Rayleigh {
			snr *= random.ExpFloat64()
		}
		for i := range llrs {
			llrs[i] = float32(4*snr + math.Sqrt(8*snr)*random.NormFloat64())
		}
		decoder.DecodeSoft(posteriors, nil, llrs)
		sum, wrong := 0.0, 0
		for _, llr := range posteriors {
			if sum += math.Abs(float64(llr)); llr < 0 {
				wrong++
			}
		}
		reliability.Add(sum / k)
		count.AddFrame(k, wrong)
	}
	within := func(value float64, i stats.Interval) estimate { return estimate{value, i.Low, i.High} }
	mean := within(reliability.Value(), reliability.Interval())
	p := point{fieldMean: mean, fieldBER: within(count.BER(), count.BERInterval()), fieldPER: within(count.FER(), count.FERInterval())}
	if c.From == "estimate" {
		p[fieldBER] = estimate{mean.value, mean.high, max(0, mean.low)}.through(theory.BERFromReliability)
	}
	return p, nil
}

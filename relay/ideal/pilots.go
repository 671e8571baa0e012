package ideal

import (
	"math"

	"github.com/relaynode/relaynode/internal/dsp"
	"github.com/relaynode/relaynode/phy"
)

// equaliseByPilots takes noise in soft's points and the true gains, and leaves y/ĥ and |ĥ|². For pilots x,
// the likeliest gain ĥ = xᴴy/xᴴx is h plus noise of variance N0/pilots. The receiver takes it for the truth.
func (l *Link) equaliseByPilots(soft *phy.SoftSymbols) (snr float64) {
	noiseVariance := 1 / l.config.SNR
	var estimate [1]complex64
	var amplitude float32
	previousGain := float32(-1)
	for i, gain := range soft.PowerGains {
		if gain != previousGain {
			// All noise is circular, so h may as well be real.
			previousGain, amplitude = gain, float32(math.Sqrt(float64(gain)))
			estimate[0] = complex(amplitude, 0)
			l.noise.AddNoise(estimate[:], noiseVariance/float64(l.config.Pilots))
		}
		soft.Points[i] = (dsp.Scale(l.sent.Symbols[i], amplitude) + soft.Points[i]) / estimate[0]
		soft.PowerGains[i], soft.NoiseVariances[i] = dsp.Power(estimate[0]), float32(noiseVariance)
		snr += float64(soft.PowerGains[i])
	}
	return snr / float64(len(soft.Points)) / noiseVariance
}
